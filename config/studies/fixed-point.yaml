title: Dai-Liao parameter choices with a fixed-point step

problems: {set: fixed-point}
solvers: [
  DL1+, MDL1+, DL2+, MDL2+, DL3+, MDL3+, DL4+, MDL4+,
  DL5+, MDL5+, DL6+, MDL6+, DL7+, MDL7+, DL8+, MDL8+,
]
protocol: fixed-point

analysis:
  measures: [cost, cpu_time, gnorm]
  table: cost
  pairs:
    - [MDL1+, DL1+]
    - [MDL2+, DL2+]
    - [MDL3+, DL3+]
    - [MDL4+, DL4+]
    - [MDL5+, DL5+]
    - [MDL6+, DL6+]
    - [MDL7+, DL7+]
    - [MDL8+, DL8+]

published:
  source: Babaie-Kafaki and Aminifard (2021), doi:10.22124/jmm.2021.16900.1466
  figures:
    - {quantity: modified_percentage, solver: MDL1+, value: 29.89}
    - {quantity: modified_percentage, solver: MDL2+, value: 31.81}
    - {quantity: modified_percentage, solver: MDL3+, value: 31.74}
    - {quantity: modified_percentage, solver: MDL4+, value: 33.21}
    - {quantity: modified_percentage, solver: MDL5+, value: 32.72}
    - {quantity: modified_percentage, solver: MDL6+, value: 37.49}
    - {quantity: modified_percentage, solver: MDL7+, value: 31.55}
    - {quantity: modified_percentage, solver: MDL8+, value: 39.34}
    - quantity: modified_percentage
      solver: [MDL1+, MDL2+, MDL3+, MDL4+, MDL5+, MDL6+, MDL7+, MDL8+]
      value: 32.55
      remark: the eight printed values average 33.47
  claims:
    - {solver: MDL1+, beats: DL1+, measures: cost}
    - {solver: MDL1+, matches: DL1+, measures: cpu_time}
    - {solver: MDL2+, beats: DL2+, measures: cost}
    - {solver: MDL2+, matches: DL2+, measures: cpu_time}
    - {solver: MDL3+, beats: DL3+, measures: [cost, cpu_time]}
    - {solver: MDL4+, beats: DL4+, measures: [cost, cpu_time]}
    - {solver: MDL5+, beats: DL5+, measures: [cost, cpu_time]}
    - {solver: MDL6+, beats: DL6+, measures: [cost, cpu_time]}
    - {solver: MDL7+, beats: DL7+, measures: [cost, cpu_time]}
    - {solver: MDL8+, beats: DL8+, measures: [cost, cpu_time]}
