"""Drawing. Curves differ in marker and dashes as well as in colour, so that they survive greyscale."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cgsolvers.render.styles import COLOURS, DASHES, MARKERS
from cgsolvers.render.tables import csv_text

MARKS_PER_CURVE = 5
_STYLE: Any = {"font.size": 9, "pdf.fonttype": 42, "svg.hashsalt": "cgsolvers", "text.parse_math": False}
_NO_DATE: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}

Curves = Mapping[str, tuple[Any, Any]]


@dataclass(frozen=True)
class Panel:
    """`kind` is "ratio" or "budget" for step functions up to 1, "decay" for a logarithmic y, or "points"."""

    kind: str
    curves: Curves
    x_label: str
    y_label: str
    title: str = ""
    x_max: float | None = None


@dataclass(frozen=True)
class Plot:
    panels: Sequence[Panel]
    note: str = ""
    order: Sequence[str] = field(default=())  # gives curves their styles; without it, each panel has its own legend

    @property
    def points(self) -> pd.DataFrame:
        frames = [
            pd.DataFrame({"panel": panel.title, "solver": label, "x": x, "y": y})
            for panel in self.panels
            for label, (x, y) in panel.curves.items()
        ]
        points = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["panel", "solver", "x", "y"])
        return points.drop(columns="panel") if len(self.panels) == 1 else points


def _style(number: int) -> dict[str, Any]:
    colour, dashes = COLOURS[number % len(COLOURS)], DASHES[number % len(DASHES)]
    return {
        "color": colour,
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.1,
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 5,
        "markerfacecolor": colour if number // len(MARKERS) % 2 else "white",
    }


def _legend(owner: Any, labels: Sequence[str], numbers: Sequence[int], **placing: Any) -> None:
    handles = [Line2D([], [], **_style(number)) for number in numbers]
    legend = owner.legend(handles, ["?"] * len(labels), handlelength=3.2, fontsize=8, **placing)
    for text, label in zip(legend.get_texts(), labels, strict=True):  # a label that starts with _ would be dropped
        text.set_text(label)


def _draw_steps(axes: Any, panel: Panel, numbers: Sequence[int]) -> None:
    start = min((x[0] for x, _ in panel.curves.values()), default=1.0)
    end = panel.x_max or max(1.15 * max((x[-1] for x, _ in panel.curves.values()), default=1.0), 2 * start)
    for place, (number, (x, y)) in enumerate(zip(numbers, panel.curves.values(), strict=True)):
        style = _style(number)
        axes.step([*x, max(end, x[-1])], [*y, y[-1]], where="post", **style | {"marker": ""})
        # Staggered, so that the markers of curves that coincide stay apart.
        at = start * (end / start) ** ((np.arange(MARKS_PER_CURVE) + (place + 0.5) / len(numbers)) / MARKS_PER_CURVE)
        axes.plot(at, np.asarray(y)[np.searchsorted(x, at, side="right") - 1], **style | {"linestyle": ""}, zorder=3)
    axes.set_xscale("log", base=2 if panel.kind == "ratio" and end < 5000 else 10)
    axes.set(xlim=(start, end), ylim=(-0.01, 1.02))
    _plain_ticks(axes.xaxis)


def _draw_lines(axes: Any, panel: Panel, numbers: Sequence[int]) -> None:
    for place, (number, (x, y)) in enumerate(zip(numbers, panel.curves.values(), strict=True)):
        every = max(len(x) // 3, 1)
        marks = range(every * place // len(numbers), len(x), every) if panel.kind == "decay" else range(len(x))
        axes.plot(x, y, **_style(number), markevery=list(marks))
    if panel.kind == "decay":
        axes.set(xscale="log", yscale="log")
        axes.set_xlim(left=min(axes.get_xlim()[0], 1))  # so that a short run has two ticks
        _plain_ticks(axes.xaxis, most=4)
        _plain_ticks(axes.yaxis)
    elif all(float(value).is_integer() for _, y in panel.curves.values() for value in y):
        axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    if any(isinstance(value, str) for x, _ in panel.curves.values() for value in x):
        axes.tick_params(axis="x", labelrotation=25)


def _plain_ticks(axis: Any, most: int = 7) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:g}" if 0.01 <= value < 1e5 else f"1e{math.log10(value):.0f}")
    axis.set_minor_locator(ticker.NullLocator())
    axis.get_major_locator().set_params(numticks=most)


def draw(plot: Plot) -> Figure:
    count = len(plot.panels)
    columns = 1 if count == 1 else 2 if count in (2, 4) or not plot.order else 3
    rows = -(-count // columns)
    longest = max(map(len, plot.order), default=0)
    legend_columns = max(1, min(len(plot.order), 6, int(105 / (longest + 11))))
    extra = 0.18 * -(-len(plot.order) // legend_columns) + 0.15 * bool(plot.note)
    figure = Figure((6.8, (3.9 if count == 1 else 2.3) * rows + extra), layout="constrained")
    for position, panel in enumerate(plot.panels):
        axes = figure.add_subplot(rows, columns, position + 1)
        numbers = [list(plot.order or panel.curves).index(label) for label in panel.curves]
        (_draw_steps if panel.kind in ("ratio", "budget") else _draw_lines)(axes, panel, numbers)
        axes.set_title(textwrap.fill(panel.title, 84 // columns), fontsize=9)
        axes.set_xlabel(panel.x_label if position + columns >= count or panel.kind == "points" else "")
        axes.set_ylabel(panel.y_label if position % columns == 0 or panel.kind == "points" else "")
        axes.grid(color="0.9", linewidth=0.6)
        axes.spines[["top", "right"]].set_visible(False)
        if not plot.order:
            _legend(axes, list(panel.curves), numbers, loc="lower right")
    if plot.order:
        _legend(
            figure, plot.order, range(len(plot.order)), loc="outside lower center", ncols=legend_columns, frameon=False
        )
    if plot.note:
        figure.suptitle(textwrap.fill(plot.note, 115), fontsize=7.5, style="italic")
    return figure


def write_plot(folder: Path, name: str, plot: Plot, formats: Sequence[str]) -> None:
    (folder / f"{name}.csv").write_text(csv_text(plot.points), encoding="utf-8")
    if not formats:
        return
    with matplotlib.rc_context(_STYLE):
        figure = draw(plot)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # laying out takes as long as drawing, and once is enough
        for suffix in formats:
            figure.savefig(folder / f"{name}.{suffix}", dpi=170, metadata=_NO_DATE[suffix])
