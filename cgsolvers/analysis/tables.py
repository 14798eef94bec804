"""A table, and its CSV, Markdown, LaTeX and plain text."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cgsolvers.analysis.text import for_csv, for_latex, for_markdown

LONGEST_SHORT_TABLE = 36  # rows; a longer one may break across pages
PAGE_WIDTH = 74.0  # digits of \footnotesize on a line of the article class
LONGEST_UNWRAPPED = 30


class Column(NamedTuple):
    group: str
    name: str
    cells: list[str]
    best: list[bool]
    is_number: bool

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
        columns = []
        for label, values in self.frame.items():
            group, name = label if isinstance(label, tuple) else ("", str(label))
            best = list(self.best.get(label, [False] * len(values)))
            is_number = pd.api.types.is_numeric_dtype(values)
            whole = is_number and bool((values.dropna() % 1 == 0).all())
            cells = [self.missing if is_number and pd.isna(value) else shown(value, whole) for value in values]
            columns.append(Column(group, name, cells, best, is_number))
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
        return f"{value:.2e}"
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


def latex(table: Table) -> str:
    """booktabs and longtable. A table that is too wide comes in parts, each with the key columns."""
    columns = table.columns
    parts = _parts(columns[: table.keys], columns[table.keys :])
    captions = [f"{table.title}. {table.note}".strip(), *[f"{table.title}, continued."] * (len(parts) - 1)]
    return "\n".join(_latex_part(part, for_latex(caption)) for part, caption in zip(parts, captions, strict=True))


def _text_width(text: str) -> float:
    return sum(1.45 if character.isupper() else 1.0 for character in text)


def _width(column: Column) -> float:
    """Headings break between words, and long text wraps."""
    widest = max(map(_text_width, [*column.cells, *column.name.replace("_", " ").split(), ""]))
    return min(widest * (1.1 if any(column.best) else 1), LONGEST_UNWRAPPED)


def _parts(keys: list[Column], others: list[Column]) -> list[list[Column]]:
    groups: list[list[Column]] = []
    for column in others:
        if groups and column.group and groups[-1][0].group == column.group:
            groups[-1].append(column)
        else:
            groups.append([column])

    def width(group: list[Column]) -> float:
        heading = max(map(_text_width, [*group[0].group.split(), ""])) if group else 0
        return max(sum(_width(column) + 1.5 for column in group), heading + 1.5)

    parts, room = [list(keys)], PAGE_WIDTH - width(keys)
    for group in groups:
        if width(group) > room and len(parts[-1]) > len(keys):
            parts.append(list(keys))
            room = PAGE_WIDTH - width(keys)
        parts[-1] += group
        room -= width(group)
    return parts


def _stacked(heading: str, align: str) -> str:
    words = [for_latex(word) for word in heading.split()]
    lines = r" \\ ".join(words)
    return lines if len(words) < 2 else rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{lines}\end{{tabular}}"


def _latex_part(columns: list[Column], caption: str) -> str:
    aligns = ["r" if column.is_number else "l" for column in columns]
    wrapped = rf"p{{{LONGEST_UNWRAPPED * 0.53:.1f}em}}"
    layout = "".join(wrapped if _width(c) >= LONGEST_UNWRAPPED else a for c, a in zip(columns, aligns, strict=True))

    def row(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \tabularnewline"

    def body(column: Column) -> list[str]:
        prefix = r"\raggedright " if _width(column) >= LONGEST_UNWRAPPED else ""
        texts = [for_latex(cell) for cell in column.cells]
        texts = [text.replace("-", "$-$") for text in texts] if column.is_number else texts
        return [rf"\textbf{{{text}}}" if best else prefix + text for text, best in zip(texts, column.best, strict=True)]

    head = [r"\toprule"]
    if any(column.group for column in columns):
        starts = [i for i, c in enumerate(columns) if i == 0 or not c.group or c.group != columns[i - 1].group]
        spans = [
            (start, stop, columns[start].group) for start, stop in zip(starts, [*starts[1:], len(columns)], strict=True)
        ]
        head.append(
            row([rf"\multicolumn{{{stop - start}}}{{c}}{{{_stacked(group, 'c')}}}" for start, stop, group in spans])
        )
        head.append("".join(rf"\cmidrule(lr){{{start + 1}-{stop}}}" for start, stop, group in spans if group))
    head += [row([_stacked(c.name.replace("_", " "), a) for c, a in zip(columns, aligns, strict=True)]), r"\midrule"]
    rows = [row(cells) for cells in zip(*map(body, columns), strict=True)]
    small = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    if len(rows) <= LONGEST_SHORT_TABLE:
        opening = [
            r"\begin{table}[htbp]",
            rf"\centering\caption{{{caption}}}\smallskip",
            small,
            rf"\begin{{tabular}}{{{layout}}}",
        ]
        return "\n".join([*opening, *head, *rows, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])
    opening = [r"\begingroup", small, rf"\begin{{longtable}}{{{layout}}}", rf"\caption{{{caption}}} \\"]
    heads = [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
    return "\n".join([*opening, *heads, *rows, r"\end{longtable}", r"\endgroup", ""])


def write_tables(folder: Path, name: str, tables: Sequence[Table]) -> None:
    """Several tables share their files. In the CSV, the column `part` then tells them apart."""
    frames = [table.flat if len(tables) == 1 else table.flat.assign(part=table.title) for table in tables]
    frame = pd.concat(frames, ignore_index=True)
    frame = frame[["part", *frame.columns.drop("part")]] if len(tables) > 1 else frame
    texts = {"csv": csv_text(frame), "md": "\n".join(map(markdown, tables)), "tex": "\n".join(map(latex, tables))}
    for suffix, text in texts.items():
        (folder / f"{name}.{suffix}").write_text(text, encoding="utf-8")


def lowest(values: pd.Series) -> np.ndarray:
    return (values == values.min()).to_numpy()
