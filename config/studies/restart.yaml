title: Dai-Liao methods with a restart at maximum magnification

problems: {set: restart}
solvers:
  - DL1
  - RDL1
  - DL2
  - RDL2
  - DL3
  - RDL3
  - RDL-FR
  - RDL-P
  - {name: RDL1-0.2, method: RDL1, eps: 0.2}
protocol: restart

analysis:
  measures: [cost, gnorm, cpu_time]
  table: [nit, nfev, njev, n_restarts]
  pairs: [[RDL1, DL1], [RDL2, DL2], [RDL3, DL3], [RDL1, RDL-FR], [RDL1, RDL-P]]

published:
  source: Aminifard and Babaie-Kafaki, "A restart scheme for the Dai-Liao conjugate gradient method"
  table: restart
  figures:
    - {quantity: restart_percentage, solver: RDL1, value: 1.76}
    - {quantity: restart_percentage, solver: RDL2, value: 2.46}
    - {quantity: restart_percentage, solver: RDL3, value: 11.30}
    - {quantity: restart_percentage, solver: RDL1-0.2, value: 7.83}
    - {quantity: n_restarts, solver: RDL1-0.2, problem: BRYBND, value: 20}
    - {quantity: nit, solver: RDL1-0.2, problem: BRYBND, value: 44}
    - {quantity: avoided_ratio_min, solver: RDL1-0.2, problem: BRYBND, value: 2.53}
    - {quantity: avoided_ratio_max, solver: RDL1-0.2, problem: BRYBND, value: 9.34}
    - {quantity: n_restarts, solver: RDL1-0.2, problem: TOINTPSP, value: 22}
    - {quantity: nit, solver: RDL1-0.2, problem: TOINTPSP, value: 142}
    - {quantity: avoided_ratio_min, solver: RDL1-0.2, problem: TOINTPSP, value: 2.13}
    - {quantity: avoided_ratio_max, solver: RDL1-0.2, problem: TOINTPSP, value: 17.55}
    - {quantity: n_restarts, solver: RDL1-0.2, problem: NCB20B, value: 5}
    - {quantity: nit, solver: RDL1-0.2, problem: NCB20B, value: 53}
    - {quantity: avoided_ratio_min, solver: RDL1-0.2, problem: NCB20B, value: 3.59}
    - {quantity: avoided_ratio_max, solver: RDL1-0.2, problem: NCB20B, value: 22.36}
    - {quantity: n_restarts, solver: RDL1-0.2, problem: NCB20, value: 14}
    - {quantity: nit, solver: RDL1-0.2, problem: NCB20, value: 153}
    - {quantity: avoided_ratio_min, solver: RDL1-0.2, problem: NCB20, value: 2.82}
    - {quantity: avoided_ratio_max, solver: RDL1-0.2, problem: NCB20, value: 13.44}
  claims:
    - {solver: RDL1, beats: [DL1, RDL-FR, RDL-P], measures: [cost, gnorm]}
    - {solver: RDL2, beats: DL2, measures: [cost, gnorm]}
    - {solver: RDL3, beats: DL3, measures: [cost, gnorm]}
