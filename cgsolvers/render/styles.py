"""How curves are told apart, in figures and in the report."""

COLOURS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#B8860B", "#56B4E9", "#666666")
DASHES: tuple[tuple[float, ...], ...] = ((), (5, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2.5, 1.5))
MARKERS = "os^Dv<>p"  # hollow for the first eight curves, and filled for the next
