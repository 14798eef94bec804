title: Dai-Liao parameter choices with a fixed-point step, fitted to the paper's percentages

# These are not the methods as printed, which `fixed-point` runs. The sign of φ, σ and ϑ were fitted to the published
# percentages, as the best of about 40 readings, and say nothing certain about the authors' code.
problems: {set: fixed-point}
solvers:
  - DL1+
  - {method: MDL1+, phi_sign: -1, theta: 0.5}
  - DL2+
  - {method: MDL2+, phi_sign: -1, theta: 0.5}
  - DL3+
  - {method: MDL3+, phi_sign: -1, theta: 0.5}
  - DL4+
  - {method: MDL4+, phi_sign: -1, theta: 0.5}
  - DL5+
  - {method: MDL5+, phi_sign: -1, theta: 0.5}
  - DL6+
  - {method: MDL6+, phi_sign: -1, theta: 0.5}
  - DL7+
  - {method: MDL7+, phi_sign: -1, theta: 0.5}
  - {method: DL8+, theta: 0.5}
  - {method: MDL8+, phi_sign: -1, theta: 0.5}
protocol: {base: fixed-point, sigma: 0.9}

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
  reading: fitted
  remark: >-
    The reversed sign of φ, σ = 0.9 and ϑ = 0.5 were fitted to the paper's percentages, as the best of about 40
    readings. Agreement with the paper is therefore no proof of what the authors' code did.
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
