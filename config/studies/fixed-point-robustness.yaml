title: How far the verdicts on the fixed-point step hold

# The seven that are left out would take most of the time.
problems:
  set: fixed-point
  max_n: 3000
  exclude: [DMN15102LS, DMN15103LS, DMN37142LS, DMN37143LS, EIGENALS, EIGENBLS, EIGENCLS]
solvers: [
  DL1+, MDL1+, DL2+, MDL2+, DL3+, MDL3+, DL4+, MDL4+,
  DL5+, MDL5+, DL6+, MDL6+, DL7+, MDL7+, DL8+, MDL8+,
]
protocol: fixed-point

# The first value of each is that of `fixed-point`. The reversed sign with ϑ = 0.5 and σ = 0.9 is the fitted reading.
grid:
  phi_sign: [1, -1]
  theta: [0.26, 0.5, 1]
  line_search: [bracket-zoom, more-thuente]
  sigma: [0.99, 0.9]
traces: none

analysis:
  measures: cost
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
