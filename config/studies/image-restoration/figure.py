"""python figure.py SOLUTIONS FIGURE ... draws each original, and beside it the noisy and the restored images."""

import sys
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from restoration import NOISE_PERCENTAGES, ORIGINALS, first_phase, label, psnr

from cgsolvers.analysis import open_solutions

MOST_IMAGES = 4
MOST_SOLVERS = 6
INCHES = 1.5  # of one image


def restored_by(solutions: dict, problem: str) -> dict[str, np.ndarray]:
    """The final x of each solver and setting. There is none where a setting does not apply, or a run crashed."""
    found = solutions[problem]
    every = {
        solver if setting == "default" else f"{solver} ({setting})": found.sel(solver=solver, setting=setting).values
        for solver in found["solver"].values
        for setting in found["setting"].values
    }
    return {solver: x for solver, x in every.items() if not np.isnan(x).all()}


def show(axes: Axes, image: np.ndarray, caption: str) -> None:
    axes.imshow(image, cmap="gray", vmin=0, vmax=255)
    axes.set_title(caption, fontsize=7, pad=2)


def draw(solutions: dict) -> Figure:
    """A row for each problem: the original, the noisy image, the filter's, and each solver's."""
    names = [name for name in ORIGINALS if any(label(name, each) in solutions for each in NOISE_PERCENTAGES)]
    rows = [
        (name, each) for name in names[:MOST_IMAGES] for each in NOISE_PERCENTAGES if label(name, each) in solutions
    ]
    finals = [restored_by(solutions, label(*row)) for row in rows]
    solvers = list(dict.fromkeys(solver for row in finals for solver in row))
    columns = 3 + len(solvers[:MOST_SOLVERS])
    heights = [min(ORIGINALS[name].shape[0] / ORIGINALS[name].shape[1], 2) for name, _ in rows]
    figure = Figure((INCHES * columns, INCHES * sum(heights) + 0.15 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), columns, squeeze=False, height_ratios=heights)
    for axes in grid.flat:
        axes.set_axis_off()
    for (name, percentage), final, cells in zip(rows, finals, grid, strict=True):
        case = first_phase(ORIGINALS[name], percentage)
        show(cells[0], case.original, name)
        for axes, caption, image in [
            (cells[1], f"{percentage:g}% noise", case.noisy),
            (cells[2], "median filter", case.filtered),
        ]:
            show(axes, image, f"{caption}, {psnr(image, case.original):.2f} dB")
        for axes, solver in zip(cells[3:], solvers, strict=False):
            if solver in final:
                image = case.restored(final[solver])
                show(axes, image, f"{solver}, {psnr(image, case.original):.2f} dB")
    if len(names) > MOST_IMAGES or len(solvers) > MOST_SOLVERS:
        figure.suptitle(f"At most the first {MOST_IMAGES} images and {MOST_SOLVERS} solvers are shown.", fontsize=7)
    return figure


if __name__ == "__main__":
    with rc_context({"text.parse_math": False, "pdf.fonttype": 42}):
        drawn = draw(open_solutions(Path(sys.argv[1]).parent))
        for path in sys.argv[2:]:
            drawn.savefig(path, dpi=200)
