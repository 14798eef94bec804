title: Descent extensions of the Polak-Ribière-Polyak method, with the recovered ϑ

problems: {set: eprp}
solvers: [{method: EPRP1, theta: 1}, EPRP2, SPRP, ZZL]    # the paper states ϑ = 0.26
protocol: eprp
noise_repeats: 12

analysis:
  measures: [cost, cpu_time, gnorm]
  table: [cost, cpu_time]

published:
  source: Aminifard and Babaie-Kafaki (2021), "An adaptive descent extension of the Polak-Ribière-Polyak method"
  reading: recovered
  remark: EPRP1 has ϑ = 1, which was recovered by matching the printed counts; the paper states 0.26.
  table: eprp
  figures:
    - {quantity: modified_percentage, solver: EPRP1, value: 62.63}
    - quantity: unmodified_percentage
      solver: EPRP1
      value: 62.63
      remark: the same printed figure, read as the share of iterations at the floor
  claims:
    - {solver: EPRP1, beats: [EPRP2, SPRP, ZZL], measures: [cost, cpu_time, gnorm]}
