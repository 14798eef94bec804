"""Where a table's headings and results are, among its titles, units, totals and footnotes."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from cgsolvers.errors import InputError
from cgsolvers.reading import table_words as words
from cgsolvers.reading.grid import Row, from_csv
from cgsolvers.reading.numbers import parse_number

_MOST_HEADING_ROWS = 3
_FEWEST_SUMMED_ROWS = 4  # with fewer, a last row may be their sum by chance


def text_of(cell: str | float) -> str:
    return from_csv(cell) if isinstance(cell, str) else f"{cell:.15g}"


def rough_number(cell: str | float) -> float | None:
    """With either decimal mark: enough to judge what a column holds."""
    if not isinstance(cell, str):
        return cell
    value = parse_number(cell, ".")
    return parse_number(cell, ",") if value is None else value


@dataclass(eq=False)
class Column:
    number: int  # from 1
    heading: str
    cells: list[str | float]
    group: str = ""  # a heading above, which it shares with its neighbours
    unit: str = ""
    role: str = ""

    @property
    def name(self) -> str:
        return f"{self.group} {self.heading}".strip() or f"column {self.number}"

    @cached_property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    @cached_property
    def entries(self) -> set[str]:
        """Its distinct cells, but for empty ones."""
        return {words.word(text) for text in set(self.texts)} - {""}

    @cached_property
    def is_text(self) -> bool:
        """`12 s` is a badly written cost, and no text."""
        others = [entry for entry in self.entries if not words.is_failure(entry)]
        return bool(others) and not any(re.match(r"[-+−]?[.,]?\d", entry) for entry in others)

    @cached_property
    def numbers(self) -> list[float | None]:
        return [rough_number(cell) for cell in self.cells]


class Layout(NamedTuple):
    columns: list[Column]
    lines: list[int]  # of the rows of results
    notices: list[str]


def lay_out(rows: list[Row]) -> Layout:
    rows = [row for row in rows if not _is_rule(row)]
    first, last = _heading_rows(rows)
    headings, notices = rows[first : last + 1], list[str]()
    body = [row for row in rows[last + 1 :] if all(row.cells != heading.cells for heading in headings)]
    body = _without_footers(body, notices)
    width = max(place + 1 for row in headings for place, cell in enumerate(row.cells) if cell != "")
    if width < 2 or not body:
        raise InputError(
            "expected a row of headings and rows of results, in two or more columns with commas, semicolons or tabs "
            "between them"
        )
    for row in body:
        if any(cell != "" for cell in row.cells[width:]):
            raise InputError(f"line {row.line} has more cells than the headings on line {headings[0].line}")
        if len(row.cells) < width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} of {width} cells; write a failure as an empty cell or F"
            )
    columns = [Column(place + 1, "", [row.cells[place] for row in body]) for place in range(width)]
    _name(columns, [[*map(text_of, row.cells), *[""] * width][:width] for row in headings])
    columns = [part for column in columns if column.heading or column.entries for part in _parts(column)]
    _check_headings(columns, headings[-1].line)
    return Layout(columns, [row.line for row in body], notices)


def _is_rule(row: Row) -> bool:
    """A line of dashes or a fence, as in Markdown; or a row of units that names none."""
    is_drawn = all(re.fullmatch(r"(:?[-=]{3,}:?|```\w*)?", str(cell)) for cell in row.cells)
    return is_drawn or set(row.cells) == {"", "-"}


def _filled(row: Row) -> list[str]:
    return [text_of(cell) for cell in row.cells if cell != ""]


def _heading_rows(rows: list[Row]) -> tuple[int, int]:
    """The places of the first and the last. Titles come before them, and fill fewer cells than rows of results."""
    if not rows:
        raise InputError("the table holds no results")
    counts = Counter(count for row in rows if (count := len(_filled(row))) > 1)
    full = max(counts, key=lambda count: (counts[count], count), default=1)

    def is_heading(row: Row) -> bool:
        filled, has_corner = _filled(row), row.cells[0] == ""
        if len(filled) > 1 and any(map(words.heading_role, filled)) and not filled[0].endswith(":"):
            return True
        return len(filled) >= full - has_corner and (len(filled) > 1 or has_corner or full == 1)

    first = last = next(place for place, row in enumerate(rows) if is_heading(row))
    names = _filled(rows[first])
    if first and len(set(names)) < len(names) and len(_filled(rows[first - 1])) > 1:
        first -= 1
    while last + 1 < min(len(rows), first + _MOST_HEADING_ROWS) and _continues(rows[last], rows[last + 1]):
        last += 1
    return first, last


def _continues(above: Row, row: Row) -> bool:
    """Whether a row is a further row of headings or of units."""
    corner, *rest = map(text_of, row.cells)
    named = [text for text in rest if not words.is_failure(text)]
    if row.cells == above.cells or any(rough_number(text) is not None for text in rest):
        return False
    if not named:  # pandas writes the name of an index on a row of its own
        return not any(rest) and words.heading_role(corner) == "problem"
    if corner in ("", above.cells[0]) or words.heading_role(corner):
        return True
    return all(map(words.is_unit, named)) or (len(named) > 1 and all(map(words.is_measure, named)))


def _without_footers(body: list[Row], notices: list[str]) -> list[Row]:
    def is_note(row: Row) -> bool:
        text, *rest = _filled(row)
        return not rest and bool(re.match(r"(?i)(notes?|sources?)\b|[*†]|(\S+ ){4}", text))

    end = len(body)
    while end and (is_note(body[end - 1]) or words.is_summing(_filled(body[end - 1])[0]) or _is_sum(body[:end])):
        end -= 1
    kept = []
    for place, row in enumerate(body):
        if place < end and not words.is_total(_filled(row)[0]):
            kept.append(row)
        else:
            notices.append(f"Line {row.line} {'is a note' if is_note(row) else 'sums up the others'}, and is left out.")
    return kept


def _is_sum(rows: list[Row]) -> bool:
    """Whether the last row holds the sums of the others, whatever it is called."""
    *others, last = rows
    totals = {place: value for place, cell in enumerate(last.cells) if (value := rough_number(cell))}

    def adds_up(place: int) -> bool:
        values = [value for row in others for cell in row.cells[place : place + 1] if (value := rough_number(cell))]
        return len(values) > 1 and math.isclose(sum(values), totals[place], rel_tol=1e-3)

    return len(others) >= _FEWEST_SUMMED_ROWS and len(totals) > 1 and all(map(adds_up, totals))


def _name(columns: list[Column], rows: list[list[str]]) -> None:
    """From one or two rows of headings, perhaps with a row of units below."""
    if len(rows) > 1 and all(_is_unit_or_gap(text) for text in rows[-1][1:]):
        corner, *units = rows.pop()
        rows[-1][0] = corner if words.heading_role(corner) == "problem" else rows[-1][0]
        for column, unit in zip(columns[1:], units, strict=True):
            column.unit = "" if words.is_failure(unit) else unit.strip("()[]")
    if len(rows) > 2:
        raise InputError("the table has three rows of headings; keep two, such as solvers above and measures below")
    upper, lower = rows[0], rows[-1]
    for column, above, below, group in zip(columns, upper, lower, _groups(upper, lower), strict=True):
        if group or above == below or words.heading_role(below):
            column.group, column.heading = group, below
        else:
            column.heading = above if words.heading_role(above) else f"{above} {below}".strip()
        column.unit = column.unit or words.unit_of(column.heading)


def _is_unit_or_gap(text: str) -> bool:
    return words.is_failure(text) or words.is_unit(text) or bool(re.fullmatch(r"\(.*\)|\[.*\]", text))


def _groups(upper: list[str], lower: list[str]) -> list[str]:
    """The upper heading of each column. A merged cell is saved once, over the first or the middle of its columns."""
    counts = Counter(filter(None, lower))
    opening = next((name for name in lower if counts[name] > 1), None)
    groups = [""] * len(lower)
    if opening is None or upper is lower:
        return groups
    starts = [place for place, name in enumerate(lower) if name == opening]
    for start, end in pairwise([*starts, len(lower)]):
        block = [place for place in range(start, end) if lower[place] and lower[place] != upper[place]]
        labels = {upper[place] for place in block} - {""}
        if len(labels) != 1:  # the blocks are uneven, so each heading reaches to the next
            spread = [next(filter(None, upper[place::-1]), "") for place in range(len(upper))]
            return [
                label if name and words.heading_role(label) is None else ""
                for label, name in zip(spread, lower, strict=True)
            ]
        for place in block:
            (groups[place],) = labels
    return groups


def _parts(column: Column) -> list[Column]:
    """Under a heading such as NI/NF/CPU, each cell holds several measures."""
    names = [name.strip() for name in column.heading.split("/")]
    if len(names) == 1 or not column.group:
        return [column]
    cells = [[text] * len(names) if words.is_failure(text) else text.split("/") for text in column.texts]
    if any(len(parts) != len(names) for parts in cells):
        return [column]
    return [
        Column(column.number, name, [parts[place].strip() for parts in cells], column.group)
        for place, name in enumerate(names)
    ]


def _check_headings(columns: list[Column], line: int) -> None:
    if unnamed := [column for column in columns[1:] if not column.heading]:
        raise InputError(f"line {line}: column {unnamed[0].number} has no heading")
    if twice := [name for name, count in Counter(column.name for column in columns).items() if count > 1]:
        raise InputError(f"line {line}: two columns are headed {twice[0]}")
    are_results = (rough_number(c.heading) is not None or words.is_failure(c.heading) for c in columns[1:])
    if all(are_results) and not words.heading_role(columns[0].heading):
        raise InputError(f"line {line} holds results; the table needs a row of headings")
