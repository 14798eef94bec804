title: Plain, modified and restarted Dai-Liao methods

# CUTEst problems, at their sizes in the published studies.
problems: [
  ARWHEAD, BDQRTIC, BOX, BROYDN7D, BRYBND, COSINE, CRAGGLVY, CURLY10, DIXMAAND, DIXMAANF, DQDRTIC, EDENSCH, EG2,
  ENGVAL1, FMINSURF, FREUROTH, LIARWHD, MSQRTALS, NONDQUAR, POWELLSG, SCHMVETT, SROSENBR, TRIDIA, WOODS,
  BARD, BEALE, BIGGS6, BQPGABIM, CHNROSNB, GENROSE, HELIX, KOWOSB, ROSENBR, TOINTGOR, TOINTPSP, WATSON,
]

solvers:
  - MDL3+                       # DL3+ with one fixed-point step
  - DL3+
  - {method: RDL1, theta: 1}    # DL1 with the restart; a fixed ϑ keeps it off that grid
  - {method: DL1, theta: 1}
  - PRP+

protocol: restart

# A grid applies to the solvers that have its parameter.
grid:
  theta: [0.26, 0.5, 1]
  eps: [0.01, 0.05, 0.2]

analysis:
  pairs: [[MDL3+, DL3+], [RDL1, DL1]]
