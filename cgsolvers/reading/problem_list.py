"""A list of problems: a name a line with an optional n and start after it, or a table with such columns."""

import re
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from cgsolvers.errors import InputError
from cgsolvers.problems.starts import Start
from cgsolvers.reading.grid import Row, column_role, from_csv, read_rows
from cgsolvers.reading.numbers import parse_number
from cgsolvers.reading.starts import read_start
from cgsolvers.reading.text import read_text

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_LINES_BEFORE_HEADING = 5
_START_HEADING = re.compile(
    r"(?i)(start(ing|s)?|initial|init\.?)([ _-]?(point|guess|value|vector|iterate)s?)?"
    r"[ ,_]*(\(?x_?[0₀]\)?|\d+)?:?|x_?[0₀]:?"
)
_START_IN_A_LINE = re.compile(r"(?i)\b(?:start|x0)\s*[=:]\s*(?=\S)")


class Entry(NamedTuple):
    line: int
    name: str
    size: str
    written_start: str = ""

    @property
    def start(self) -> Start | None:
        return read_start(self.written_start) if self.written_start else None

    @property
    def n(self) -> int | None:
        if not self.size:
            return None
        readings = {parse_number(re.sub(r"(?i)^n=", "", self.size), mark) for mark in ".,"}
        whole = [int(value) for value in readings if value is not None and value.is_integer()]
        if len(whole) > 1:
            raise InputError(f"{self.size} may have a decimal mark or a thousands separator; write n as digits alone")
        if not whole:
            hint = ". A start comes last, as in `start=(-1.2, 1)`" if re.search(r"\d [-−\d[]", self.size) else ""
            raise InputError(
                f"expected a name and at most a whole number n, but {self.size!r} follows {self.name}{hint}"
            )
        return whole[0]


def read_entries(path: Path, known: set[str]) -> list[Entry]:
    """`known` has the lower-case names of problems, which tell a title from an entry."""
    found = _from_columns(path) if path.suffix.lower() in _TABLE_SUFFIXES else None
    return _from_lines(path, known) if found is None else found


def _from_columns(path: Path) -> list[Entry] | None:
    """None if there is no row of headings."""
    rows, _ = read_rows(path)
    for place, heading in enumerate(rows[:_LINES_BEFORE_HEADING]):
        roles = [_role(str(cell)) for cell in heading.cells]
        if "problem" in roles:
            if "n" not in roles and any(role is None and cell for role, cell in zip(roles, heading.cells, strict=True)):
                raise InputError(f"{path}, line {heading.line}: head the sizes `n`, or list the names alone")
            entries = (entry for row in rows[place + 1 :] for entry in _row_entries(path, heading, roles, row))
            return list(accumulate((entry for entry in entries if column_role(entry.name) != "problem"), _continued))
    if path.suffix.lower() == ".xlsx":
        raise InputError(f"{path}: head the column of names `problem`")
    return None


def _role(heading: str) -> str | None:
    return "start" if _START_HEADING.fullmatch(heading.strip()) else column_role(heading)


def _row_entries(path: Path, heading: Row, roles: list[str | None], row: Row) -> list[Entry]:
    """One for each start in the row."""
    cells = list(zip(roles, map(str, row.cells), strict=False))
    if "start" in roles and _width(row) > _width(heading):
        raise InputError(f"{path}, line {row.line}: there are more cells than headings; put the start in quotes")
    name, size = (dict(cells).get(role, "") for role in ("problem", "n"))
    starts = [from_csv(text) for role, text in cells if role == "start" and text]
    return [Entry(row.line, name, size, start) for start in starts or [""]]


def _continued(above: Entry, entry: Entry) -> Entry:
    """Papers print a name once for all its sizes, and a size once for all its starts."""
    if entry.name or not (entry.size or entry.written_start):
        return entry
    return entry._replace(name=above.name, size=entry.size or above.size)


def _width(row: Row) -> int:
    return max(place for place, cell in enumerate(row.cells, start=1) if cell != "")


def _from_lines(path: Path, known: set[str]) -> list[Entry]:
    rows, starts = [], {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        before, *after = _START_IN_A_LINE.split(line.partition("#")[0], maxsplit=1)
        if cells := re.findall(r"""[^\s,;|"'()]+""", re.sub(r"\s*=\s*", "=", before)):
            rows.append((number, cells))
            starts[number] = "".join(after).strip().strip('"')
        elif after:
            raise InputError(f"{path}, line {number}: a start follows the name of its problem on the same line")
    first = 0
    for place, (number, cells) in enumerate(rows[:_LINES_BEFORE_HEADING]):
        if any(cell.lower() in known for cell in cells):
            break
        if column_role(cells[0]) == "problem" and "start" in map(_role, cells):
            if (entries := _from_columns(path)) is None:
                raise InputError(f"{path}, line {number}: with a column of starts, put tabs or `;` between the columns")
            return entries
        if column_role(cells[0]) == "problem" or (place == 0 and _is_title(cells)):
            first = place + 1
    return [Entry(number, name, " ".join(rest), starts[number]) for number, (name, *rest) in rows[first:]]


def _is_title(cells: list[str]) -> bool:
    """One unknown word is more likely a misspelt name."""
    return sum(not re.fullmatch(r"(?i)(n=)?[\d.e+]+", cell) for cell in cells) > 1
