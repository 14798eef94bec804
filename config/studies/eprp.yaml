title: Descent extensions of the Polak-Ribière-Polyak method

problems: {set: eprp}
solvers: [EPRP1, EPRP2, SPRP, ZZL]
protocol: eprp

analysis:
  measures: [cost, cpu_time, gnorm]
  table: [cost, cpu_time]

published:
  source: Aminifard and Babaie-Kafaki (2021), "An adaptive descent extension of the Polak-Ribière-Polyak method"
  table: eprp
  figures:
    - {quantity: modified_percentage, solver: EPRP1, value: 62.63}
  claims:
    - {solver: EPRP1, beats: [EPRP2, SPRP, ZZL], measures: [cost, cpu_time, gnorm]}
