"""A table as LaTeX that fits the page."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cgsolvers.render.tables import Column, Table
from cgsolvers.render.text import for_latex

LONGEST_SHORT_TABLE = 36  # rows; a longer one may break across pages
PAGE_WIDTH = 80.0  # digits of \footnotesize on a line of the article class
WRAPPING_WIDTHS = (36, 30, 24, 20, 16)  # the widest that needs the fewest parts is used
_CHARACTER_WIDTHS = dict.fromkeys(" .,:;'Ifijlrst()", 0.72) | dict.fromkeys("MWmw%+=<>&", 1.8)


def latex(table: Table) -> str:
    """booktabs and longtable. A table that is too wide comes in parts, each with the key columns."""
    columns = table.columns
    layouts = {width: _parts(columns, width) for width in WRAPPING_WIDTHS}
    wrap, parts = min(layouts.items(), key=lambda layout: len(layout[1]))
    captions = [f"{table.title}. {table.note}".strip(), *[f"{table.title}, continued."] * (len(parts) - 1)]
    return "\n".join(_latex_part(part, for_latex(caption), wrap) for part, caption in zip(parts, captions, strict=True))


@lru_cache(maxsize=100_000)
def _text_width(text: str) -> float:
    return sum(_CHARACTER_WIDTHS.get(character, 1.5 if character.isupper() else 1.0) for character in text)


def _width(column: Column, wrap: float = np.inf) -> float:
    """Headings break between words, and so does text that is wider than `wrap`."""
    words = [*column.name.replace("_", " ").split(), *(word for cell in column.cells for word in cell.split()), ""]
    widest = max(*map(_text_width, words), min(max(map(_text_width, [*column.cells, ""])), wrap))
    return widest * (1.12 if any(column.best) else 1)


def _parts(columns: list[Column], wrap: float) -> list[list[Column]]:
    keys = [column for column in columns if column.is_key]
    groups: list[list[Column]] = []
    for column in columns[len(keys) :]:
        if groups and column.group and groups[-1][0].group == column.group:
            groups[-1].append(column)
        else:
            groups.append([column])

    def width(group: list[Column]) -> float:
        heading = max(map(_text_width, [*group[0].group.split(), ""])) if group else 0
        return max(sum(_width(column, wrap) + 1.42 for column in group), heading + 1.5)

    beside_keys = PAGE_WIDTH - width(keys)
    parts, room = [list(keys)], beside_keys
    for group in groups:
        needed = width(group)
        if needed > room and len(parts[-1]) > len(keys):
            parts.append(list(keys))
            room = beside_keys
        parts[-1] += group
        room -= needed
    return parts


def _stacked(heading: str, align: str) -> str:
    words = [for_latex(word) for word in heading.split()]
    lines = r" \\ ".join(words)
    return lines if len(words) < 2 else rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{lines}\end{{tabular}}"


def _latex_part(columns: list[Column], caption: str, wrap: float) -> str:
    aligns = ["r" if column.is_number else "l" for column in columns]
    widths = [_width(column, wrap) for column in columns]
    wrapped = [width < _width(column) for column, width in zip(columns, widths, strict=True)]
    layout = "".join(
        f"p{{{width / 2:.1f}em}}" if is_wrapped else align
        for width, is_wrapped, align in zip(widths, wrapped, aligns, strict=True)
    )

    def row(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \tabularnewline"

    def body(column: Column, is_wrapped: bool) -> list[str]:
        prefix = r"\raggedright " if is_wrapped else ""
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
    rows = [row(cells) for cells in zip(*map(body, columns, wrapped), strict=True)]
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
