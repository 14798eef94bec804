"""A list of problems: a name a line with an optional n after it, or a table with those two among its columns."""

import re
from pathlib import Path
from typing import NamedTuple

from cgsolvers.errors import InputError
from cgsolvers.reading.grid import column_role, read_rows
from cgsolvers.reading.numbers import parse_number
from cgsolvers.reading.text import read_text

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_LINES_BEFORE_HEADING = 5


class Entry(NamedTuple):
    line: int
    name: str
    size: str

    @property
    def n(self) -> int | None:
        if not self.size:
            return None
        readings = {parse_number(re.sub(r"(?i)^n=", "", self.size), mark) for mark in ".,"}
        whole = [int(value) for value in readings if value is not None and value.is_integer()]
        if len(whole) > 1:
            raise InputError(f"{self.size} may have a decimal mark or a thousands separator; write n as digits alone")
        if not whole:
            raise InputError(f"expected a name and at most a whole number n, but {self.size!r} follows {self.name}")
        return whole[0]


def read_entries(path: Path, known: set[str]) -> list[Entry]:
    """`known` has the lower-case names of problems, which tell a title from an entry."""
    found = _from_columns(path) if path.suffix.lower() in _TABLE_SUFFIXES else None
    return _from_lines(path, known) if found is None else found


def _from_columns(path: Path) -> list[Entry] | None:
    """None if there is no row of headings."""
    rows, _ = read_rows(path)
    for place, heading in enumerate(rows[:_LINES_BEFORE_HEADING]):
        roles = [column_role(str(cell)) for cell in heading.cells]
        if "problem" in roles:
            if "n" not in roles and any(role is None and cell for role, cell in zip(roles, heading.cells, strict=True)):
                raise InputError(f"{path}, line {heading.line}: head the sizes `n`, or list the names alone")
            body = [(row.line, dict(zip(roles, map(str, row.cells), strict=False))) for row in rows[place + 1 :]]
            return [
                Entry(line, cells.get("problem", ""), cells.get("n", ""))
                for line, cells in body
                if column_role(cells.get("problem", "")) != "problem"
            ]
    if path.suffix.lower() == ".xlsx":
        raise InputError(f"{path}: head the column of names `problem`")
    return None


def _from_lines(path: Path, known: set[str]) -> list[Entry]:
    rows = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if cells := re.findall(r"""[^\s,;|"'()]+""", re.sub(r"\s*=\s*", "=", line.partition("#")[0])):
            rows.append((number, cells))
    start = 0
    for place, (_, cells) in enumerate(rows[:_LINES_BEFORE_HEADING]):
        if any(cell.lower() in known for cell in cells):
            break
        if column_role(cells[0]) == "problem" or (place == 0 and _is_title(cells)):
            start = place + 1
    return [Entry(number, name, " ".join(rest)) for number, (name, *rest) in rows[start:]]


def _is_title(cells: list[str]) -> bool:
    """One unknown word is more likely a misspelt name."""
    return sum(not re.fullmatch(r"(?i)(n=)?[\d.e+]+", cell) for cell in cells) > 1
