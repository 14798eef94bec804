"""A paper's per-problem table: `problem,n,solver` and then measures, with Fail for a failure."""

from pathlib import Path
from typing import NamedTuple

from cgsolvers.errors import InputError, match_name
from cgsolvers.locations import config_files
from cgsolvers.reading.grid import read_rows

_COUNTS = ("cost", "nit", "nfev", "njev", "n_modified", "n_restarts", "n_fallbacks")
_COLUMNS = (*_COUNTS, "cpu_time", "f", "gnorm", "avoided_ratio_min", "avoided_ratio_max")


class PublishedRow(NamedTuple):
    problem: str
    n: int
    solver: str
    values: dict[str, float] | None  # None for a printed failure


def locate_published(table: str, folder: Path) -> Path:
    """A file beside the study, or the name of one in config/published."""
    if (folder / table).is_file():
        return folder / table
    shipped = config_files("published", ".csv")
    return shipped[match_name("published table", table.removesuffix(".csv"), shipped)]


def read_published(table: str, folder: Path) -> list[PublishedRow]:
    path = locate_published(table, folder)
    (heading, *body), _ = read_rows(path)
    names = [str(cell).lower() for cell in heading.cells]
    if names[:3] != ["problem", "n", "solver"] or not names[3:] or not set(names[3:]) <= set(_COLUMNS):
        raise InputError(f"{path}: the columns must be problem, n, solver, and then any of {', '.join(_COLUMNS)}")
    rows = []
    for line, cells in body:
        try:
            printed = {name: cell for name, cell in zip(names[3:], cells[3:], strict=True) if cell != ""}
            failed = any(str(cell).lower() == "fail" for cell in printed.values())
            values = None if failed else {name: float(cell) for name, cell in printed.items()}
            rows.append(PublishedRow(str(cells[0]), int(cells[1]), str(cells[2]), values))
        except ValueError:
            raise InputError(f"{path}, line {line}: expected {len(names)} cells, with numbers or Fail") from None
    return rows
