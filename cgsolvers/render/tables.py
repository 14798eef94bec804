"""A table, and its CSV, Markdown and plain text."""

import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgsolvers.render.text import for_csv, for_markdown


class Column(NamedTuple):
    group: str
    name: str
    cells: list[str]
    best: list[bool]
    is_number: bool
    is_key: bool

    @property
    def heading(self) -> str:
        return f"{self.group} {self.name}".strip()


@dataclass(frozen=True)
class Table:
    """A column's label is a name, or a pair of a group and a name. The first `keys` columns identify a row."""

    title: str
    frame: pd.DataFrame
    note: str = ""
    keys: int = 1
    best: dict[Any, Any] = field(default_factory=dict)  # for a column, which of its rows to mark
    missing: str = ""

    @property
    def columns(self) -> list[Column]:
        """For people, who are spared a column of settings where there is no grid."""
        columns = []
        for position, (label, values) in enumerate(self.frame.items()):
            group, name = label if isinstance(label, tuple) else ("", str(label))
            if name == "setting" and (values == "default").all():
                continue
            best = list(self.best.get(label, [False] * len(values)))
            is_number = pd.api.types.is_numeric_dtype(values)
            whole = is_number and bool((values.dropna() % 1 == 0).all())
            cells = [self.missing if is_number and pd.isna(value) else shown(value, whole) for value in values]
            columns.append(Column(group, name, cells, best, is_number, position < self.keys))
        return columns

    @property
    def flat(self) -> pd.DataFrame:
        return self.frame.set_axis([" ".join(c).strip() if isinstance(c, tuple) else c for c in self.frame], axis=1)


def shown(value: Any, whole: bool = False) -> str:
    if isinstance(value, str) or pd.isna(value):
        return value if isinstance(value, str) else ""
    if value == 0 and whole:
        return "0"
    if abs(value) >= 1e9 or 0 < abs(value) < 1e-3:
        return f"{value:.2e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return f"{value:.0f}" if whole or abs(value) >= 1000 else f"{value:.3f}" if 0 < abs(value) < 1 else f"{value:.2f}"


def csv_text(frame: pd.DataFrame) -> str:
    guarded = frame.copy()
    for position, (_, values) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(values):
            guarded.isetitem(position, values.map(lambda cell: for_csv(cell) if isinstance(cell, str) else cell))
        elif values.dtype == float and (values.dropna() % 1 == 0).all() and not (values.abs() > 1e15).any():
            guarded.isetitem(position, values.astype("Int64"))
    return guarded.rename(columns=for_csv).to_csv(index=False, lineterminator="\n")


def markdown(table: Table) -> str:
    columns = table.columns

    def cells(column: Column) -> list[str]:
        body = [f"**{c}**" if best else for_markdown(c) for c, best in zip(column.cells, column.best, strict=True)]
        return [for_markdown(column.heading), "---:" if column.is_number else "---", *body]

    rows = [f"| {' | '.join(row)} |" for row in zip(*map(cells, columns), strict=True)]
    return (
        "\n\n".join(filter(None, [f"## {for_markdown(table.title)}", for_markdown(table.note), "\n".join(rows)])) + "\n"
    )


def plain(table: Table, most_rows: int | None = None) -> str:
    """For a terminal."""

    def cells(column: Column) -> list[str]:
        texts = [column.heading, *column.cells[:most_rows]]
        width = max(map(len, texts))
        return [text.rjust(width) if column.is_number else text.ljust(width) for text in texts]

    rows = ["  ".join(row).rstrip() for row in zip(*map(cells, table.columns), strict=True)]
    if hidden := len(table.frame) + 1 - len(rows):
        rows.append(f"and {hidden} more")
    return "\n".join([*textwrap.wrap(f"{table.title}. {table.note}", 100), *rows, ""])


def lowest(values: pd.Series) -> np.ndarray:
    return (values == values.min()).to_numpy()
