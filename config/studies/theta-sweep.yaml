title: How ϑ changes the modified methods

problems: {set: eprp}
solvers: [MDL1+, MDL2+, MDL3+, MDL4+, MDL5+, MDL6+, MDL7+, MDL8+, EPRP1]
# One protocol for all, so that they can be compared. MDLi+ were published under `fixed-point`.
protocol: eprp
grid:
  theta: [0.26, 0.35, 0.5, 0.75, 1, 1.5, 2]

analysis:
  measures: cost
  table: cost
