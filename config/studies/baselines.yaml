title: The usual baselines

problems: {set: fixed-point}
solvers:
  # The fixed-point protocol's own search (σ = 0.99) is not what these three directions were made for.
  - {method: HZ, protocol: {line_search: approximate-wolfe, delta: 0.1, sigma: 0.9}}
  - {method: DK, protocol: {line_search: approximate-wolfe, delta: 0.1, sigma: 0.9}}
  - {method: PRP+, protocol: {sigma: 0.1}, grid: {line_search: [more-thuente, bracket-zoom]}}
  - MDL3+
  - SciPy-CG
  - L-BFGS-B
  - CG_DESCENT    # listed as unavailable without the `cgdescent` extra
protocol: fixed-point

analysis:
  table: cost
