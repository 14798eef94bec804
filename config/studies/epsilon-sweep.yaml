title: How ε changes the restarted methods

problems: {set: restart}
solvers: [RDL1, RDL2, RDL3]
protocol: restart
grid:
  eps: [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4]

analysis:
  measures: cost
  table: cost
