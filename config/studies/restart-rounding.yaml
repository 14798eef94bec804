title: Which rows of the restart paper's table depend on rounding

# The two solvers of the printed table. With all nine of `restart`, the repeats would take a quarter of an hour.
problems: {set: restart}
solvers: [DL1, RDL1]
protocol: restart
noise_repeats: 12

analysis:
  measures: cost
  table: [nit, nfev, njev, n_restarts]
  pairs: [RDL1, DL1]

published:
  source: Aminifard and Babaie-Kafaki, "A restart scheme for the Dai-Liao conjugate gradient method"
  table: restart
