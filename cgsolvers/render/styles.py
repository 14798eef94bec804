"""How curves are told apart, in figures and in the report. Dashes and markers keep them apart in greyscale too."""

from collections.abc import Iterable
from typing import NamedTuple

from cgsolvers.analysis.design import Design

# The first seven are Okabe and Ito's, which stay distinct under the common kinds of colour blindness.
COLOURS = (
    *("#D55E00", "#0072B2", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#882255"),
    *("#332288", "#999933", "#777777", "#EE3377", "#117733", "#8C510A", "#9955EE", "#00B5C5"),
)
DASHES: tuple[tuple[float, ...], ...] = ((), (5, 2), (1, 1.3), (6, 1.5, 1, 1.5), (2.5, 1.5))
MARKERS = "os^Dv<>p"  # hollow for the first eight curves, and filled for the next


class Pen(NamedTuple):
    colour: str
    dashes: tuple[float, ...]
    marker: str
    filled: bool


def _pen(colour: int, shape: int) -> Pen:
    marker, filled = MARKERS[shape % len(MARKERS)], shape // len(MARKERS) % 2 == 1
    return Pen(COLOURS[colour % len(COLOURS)], DASHES[shape % len(DASHES)], marker, filled)


def pens_for(labels: Iterable[str]) -> dict[str, Pen]:
    return {label: _pen(number, number) for number, label in enumerate(labels)}


def study_pens(design: Design) -> dict[str, Pen]:
    """A solver has one colour, and its settings differ in dashes and markers. Alone, it has a colour a setting."""
    pens, places = {}, {label: place for place, label in enumerate(design.shown)}
    for number, (solver, labels) in enumerate(design.by_solver.items()):
        drawn = design.partly_shown.get(solver, labels)
        for step, label in enumerate(dict.fromkeys([*drawn, *labels])):
            pens[label] = _pen(number if len(design.by_solver) > 1 else step, places[labels[0]] + step)
    return pens
