title: The baselines to beat

problems: {set: fixed-point}
solvers:
  # Complete solvers, which bring their own search.
  - SCALED-LBFGS
  - SCALED-CG
  - L-BFGS
  - HZ+
  # The fixed-point protocol's own search (σ = 0.99) is not what these three directions were made for.
  - {method: HZ, protocol: {line_search: approximate-wolfe, delta: 0.1, sigma: 0.9}}
  - {method: DK, protocol: {line_search: approximate-wolfe, delta: 0.1, sigma: 0.9}}
  - {method: PRP+, protocol: {sigma: 0.1}, grid: {line_search: [more-thuente, bracket-zoom]}}
  - MDL3+
  - SciPy-CG
  - L-BFGS-B
  # Listed as unavailable without the `cgdescent` extra. With memory 11 it is L-BFGS for n ≤ 11, as 66 problems are.
  - {method: CG_DESCENT, memory: [11, 0]}
protocol: fixed-point

analysis:
  table: cost
  pairs: [[SCALED-LBFGS, CG_DESCENT], [SCALED-CG, CG_DESCENT], [HZ+, CG_DESCENT], [L-BFGS, L-BFGS-B], [HZ+, HZ]]
