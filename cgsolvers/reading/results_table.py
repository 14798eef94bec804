"""A user's own table of results, long or wide, as costs."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from cgsolvers.analysis.options import MEASURES
from cgsolvers.errors import InputError, match_name
from cgsolvers.reading.grid import Row, column_role, from_csv, read_rows
from cgsolvers.reading.numbers import decimal_mark, parse_number

FAILURES = {"", "f", "fail", "failed", "failure", "nan", "na", "n/a", "#n/a", "inf", "--", "---", *"-–—−*"}
SUCCESSES = {"converged", "solved", "success", "successful", "ok", "optimal", "true", "yes", "c"}
_FOOTERS = {"total", "totals", "sum", "mean", "average"}


@dataclass
class UserTable:
    costs: dict[str, pd.DataFrame] = field(default_factory=dict)  # by measure: problems by solvers, NaN for a failure
    notices: list[str] = field(default_factory=list)


def read_user_table(path: Path, measures: list[str], sheet: str | None = None, decimal: str | None = None) -> UserTable:
    rows, separator = read_rows(path, sheet)
    try:
        return _Reader(rows, decimal, point_is_usual=separator != ";").read(measures)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text(cell: str | float) -> str:
    return from_csv(cell) if isinstance(cell, str) else f"{cell:.15g}"


class _Reader:
    def __init__(self, rows: list[Row], decimal: str | None, point_is_usual: bool) -> None:
        self.decimal, self.point_is_usual, self.result = decimal, point_is_usual, UserTable()
        self._split(rows)
        self.roles: dict[str, int] = {}
        for column, heading in self.headings.items():
            self.roles.setdefault(column_role(heading) or "", column)
        self.roles.pop("", None)
        self.others = [column for column in self.headings if column not in self.roles.values()]

    def _split(self, rows: list[Row]) -> None:
        """Titles come before the headings, and fill fewer cells than the rows of the table do."""
        filled = [sum(cell != "" for cell in row.cells) for row in rows]
        full = Counter(filled).most_common(1)[0][0]
        start = next(
            place
            for place, row in enumerate(rows)
            if (filled[place] >= full - (row.cells[0] == "") and (filled[place] > 1 or row.cells[0] == "" or full == 1))
            or (filled[place] > 1 and any(column_role(_text(cell)) for cell in row.cells))
        )
        heading, body = rows[start], [row for row in rows[start + 1 :] if row.cells != rows[start].cells]
        names = [_text(cell) for cell in heading.cells]
        width = max((column + 1 for column, name in enumerate(names) if name), default=0)
        if width < 2 or not body:
            raise InputError("expected a row of headings and rows of results, in two or more columns")
        for row in body:
            if any(cell != "" for cell in row.cells[width:]):
                raise InputError(f"line {row.line} has more cells than the headings on line {heading.line}")
            if len(row.cells) < width:
                raise InputError(
                    f"line {row.line} has {len(row.cells)} of {width} cells; write a failure as an empty cell or F"
                )
        used = [column for column in range(width) if names[column] or any(row.cells[column] != "" for row in body)]
        self.headings, self.rows = {column: names[column] for column in used}, body
        if unnamed := [column for column in used[1:] if not names[column]]:
            raise InputError(f"line {heading.line}: column {unnamed[0] + 1} has no heading")
        if twice := [name for name, count in Counter(self.headings.values()).items() if count > 1]:
            raise InputError(f"line {heading.line}: two columns are headed {twice[0]}")
        if all(
            parse_number(names[c], ".") is not None or names[c].lower() in FAILURES for c in used[1:]
        ) and not column_role(names[used[0]]):
            raise InputError(f"line {heading.line} holds results; the table needs a row of headings")

    def read(self, measures: list[str]) -> UserTable:
        if "problem" in self.roles and self.others and not self.headings[self.others[0]]:
            self.others.pop(0)  # the index that pandas and R write
        turned = "solver" in self.roles and "problem" not in self.roles and self.roles["solver"] == min(self.headings)
        if "problem" not in self.roles and not turned:
            numbered = "row number" in self.roles and not any(self._is_text(column) for column in self.others[:1])
            self.roles["problem"] = self.roles["row number"] if numbered else self.others.pop(0) if self.others else 0
        first = self.roles["solver" if turned else "problem"]
        while self.rows and _text(self.rows[-1].cells[first]).lower().strip(" :") in _FOOTERS:
            self.result.notices.append(f"Line {self.rows.pop().line} sums up the others, and is left out.")
        if not self.others or not self.rows:
            raise InputError("the table holds no results")
        if "solver" in self.roles and not turned:
            self._read_long(measures)
        else:
            costs = self._frame(self._keys("solver", "setting") if turned else self._keys("problem", "n"), self.others)
            self.result.costs[measures[0] if measures else "cost"] = costs.T if turned else costs
        return self.result

    def _is_text(self, column: int) -> bool:
        texts = [text for row in self.rows if (text := _text(row.cells[column])).lower() not in FAILURES]
        return all(parse_number(text, ".") is None and parse_number(text, ",") is None for text in texts)

    def _keys(self, role: str, qualifier: str) -> list[str]:
        keys: list[str] = []
        name = ""
        for row in self.rows:
            extra = _text(row.cells[self.roles[qualifier]]) if qualifier in self.roles else ""
            if qualifier == "n":  # however a size is written, it is the same problem
                extra = re.sub(r"[ ,.'](?=\d{3}\b)|[.,]0{1,2}$", "", extra)
            # Papers leave a name out where it repeats the row above.
            name = _text(row.cells[self.roles[role]]) or (
                name if extra or ("solver" in self.roles and role == "problem") else ""
            )
            if not name:
                raise InputError(f"line {row.line} names no {role}")
            keys.append(
                name if extra in ("", "default") else f"{name} n={extra}" if qualifier == "n" else f"{name} ({extra})"
            )
        spellings: dict[str, str] = {}
        return [spellings.setdefault(key.lower(), key) for key in keys]

    def _frame(self, keys: list, columns: list[int]) -> pd.DataFrame:
        lines: dict[object, int] = {}
        for key, row in zip(keys, self.rows, strict=True):
            if lines.setdefault(key, row.line) != row.line:
                what = key if isinstance(key, str) else " with ".join(key)
                raise InputError(f"lines {lines[key]} and {row.line} both give {what}")
        texts = ((row.line, cell) for row in self.rows for c in columns if isinstance(cell := row.cells[c], str))
        decimal = self.decimal or decimal_mark(texts, self.point_is_usual)
        values = [[self._number(row, column, decimal) for column in columns] for row in self.rows]
        return pd.DataFrame(values, pd.Index(keys), [self.headings[column] for column in columns], dtype=float)

    def _number(self, row: Row, column: int, decimal: str) -> float:
        cell = row.cells[column]
        if isinstance(cell, str) and cell.lower() in FAILURES:
            return np.nan
        value = parse_number(cell, decimal) if isinstance(cell, str) else cell
        if value is None or value < 0:
            place = f"line {row.line}, column {self.headings[column]}"
            raise InputError(
                f"{place}: {cell!r} is neither a cost of 0 or more nor a failure (empty, F, Fail, NaN or -)"
            )
        return value

    def _read_long(self, measures: list[str]) -> None:
        named = {self.headings[column]: column for column in self.others}
        usual = [name for name in named if name.lower() in MEASURES] if "n_modified" in named else []  # our runs.csv
        chosen = [match_name("column", name, named) for name in measures] or usual
        chosen = chosen or [name for name, column in named.items() if not self._is_text(column)] or list(named)
        if skipped := [name for name in named if name not in chosen and not measures and not usual]:
            self.result.notices.append(f"These columns hold no numbers, and are left out: {', '.join(skipped)}.")
        if "status" in self.roles:
            self.rows = [row for row in self.rows if row.cells[self.roles["status"]] != "unavailable"]
        keys = list(zip(self._keys("problem", "n"), self._keys("solver", "setting"), strict=True))
        frame = self._frame(keys, [named[name] for name in chosen])
        frame = frame.where(np.isfinite(frame).all(axis=1) & np.array(self._succeeded()), axis=0)
        problems, solvers = (list(dict.fromkeys(names)) for names in zip(*keys, strict=True))
        if absent := len(problems) * len(solvers) - len(keys):
            self.result.notices.append(f"{absent} pairs of a problem and a solver have no row, and count as failures.")
        self.result.costs = {name: frame[name].unstack().loc[problems, solvers] for name in chosen}

    def _succeeded(self) -> list[bool]:
        column = self.roles.get("success", self.roles.get("status"))
        if column is None:
            return [True] * len(self.rows)
        words = [unicodedata.normalize("NFKC", _text(row.cells[column])).lower().rstrip(".!") for row in self.rows]
        successes = SUCCESSES | ({"1"} if "success" in self.roles else set())
        if not successes & set(words):
            raise InputError(
                f"no entry of the column {self.headings[column]} says that a run succeeded. Write one of "
                f"{', '.join(sorted(SUCCESSES))}; or head the column `success` and write 1 or 0"
            )
        if failures := sorted(set(words) - successes):
            self.result.notices.append(
                f"These entries of {self.headings[column]} count as failures: {', '.join(failures)}."
            )
        return [word in successes for word in words]
