"""A user's own table of results, in whatever shape, as costs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cgsolvers.errors import InputError, match_name
from cgsolvers.reading import table_words as words
from cgsolvers.reading.grid import LARGEST_TABLE, read_rows
from cgsolvers.reading.numbers import decimal_mark, parse_number
from cgsolvers.reading.table_layout import Column, Layout, lay_out, rough_number
from cgsolvers.reading.table_roles import KEYS, OUTCOMES, Roles, filled_down, option
from cgsolvers.reading.text import NotUnicodeError, guess_code_page

_RUN = ["problem", "solver"]
_SIZE = re.compile(r"(?i)(?:n|dim)\s*=\s*(.+)")
_QUALIFIERS = re.compile(r"(?<=\S)(,? ?\(\w+ ?=[^()]*\))?(,? n ?= ?\d+)?( from .+)?$")  # as in the names of a runs.csv
_MEANINGS = {
    "problem": "the problem",
    "n": "the problem's size",
    "start": "the problem's start",
    "solver": "the solver",
    "setting": "the solver's setting",
    "measure": "the measure",
    "status": "how the run ended",
    "success": "whether the run succeeded",
    "failure": "whether the run failed",
    "row number": "left out: row numbers",
    "remark": "left out: remarks",
}


@dataclass
class UserTable:
    costs: dict[str, pd.DataFrame]  # by measure: problems by solvers, NaN for a failure
    names: pd.Series  # of each problem, without its size or start
    columns: dict[str, str]  # how each was read
    notices: list[str] = field(default_factory=list)


def read_user_table(
    path: Path,
    measures: list[str],
    sheet: str | None = None,
    decimal: str | None = None,
    *,
    encoding: str | None = None,
    roles: Mapping[str, str] | None = None,
    successes: Sequence[str] = (),
    failures: Sequence[str] = (),
) -> UserTable:
    """`successes` are entries of a status column, and `failures` further cells that stand for a failed run."""
    notices = []
    try:
        rows, separator = read_rows(path, sheet, encoding)
    except NotUnicodeError:
        encoding, example = guess_code_page(path, LARGEST_TABLE)
        notices.append(
            f'The file is not UTF-8, so it is read as {encoding}, which gives "{example}". '
            "If that is wrong, give --encoding, such as cp1250, cp1251 or mac-roman."
        )
        rows, separator = read_rows(path, sheet, encoding)
    try:
        layout = lay_out(rows)
        notices += layout.notices
        reader = _Reader(layout, Roles(layout.columns, roles or {}, notices), successes, failures)
        return reader.read(measures, decimal, point_is_usual=separator != ";")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Headed(NamedTuple):
    """What a column's headings say of its cells."""

    name: str = ""  # of a solver, or of a problem if each row is a solver's
    measure: str = ""
    size: str = ""


class _Reader:
    def __init__(self, layout: Layout, roles: Roles, successes: Sequence[str], failures: Sequence[str]) -> None:
        self.lines, self.roles, self.notices = layout.lines, roles, roles.notices
        self.successes, self.failures = set(map(words.word, successes)), set(map(words.word, failures))
        self.is_turned = bool(roles.having("solver")) and not roles.is_long
        self.keys = filled_down(roles.having(*KEYS))

    def read(self, measures: list[str], decimal: str | None, point_is_usual: bool) -> UserTable:
        self._take_chosen(measures)
        columns = self.roles.having("cost")
        if not columns:
            raise InputError("the table holds no costs")
        rows, headed = self._rows(), self._headings(measures)
        known = list(dict.fromkeys(m for c in columns for m in self._runs(rows, headed[c])["measure"].unique()))
        if known == [""]:  # the table does not say what its costs are
            rows["measure"] = measures[0] if measures else "cost"
            chosen = [rows["measure"][0]]
        else:
            chosen = list(dict.fromkeys(match_name("measure", name, known) for name in measures)) or known
        wanted = [column for column in columns if headed[column].measure in ("", *chosen)]
        texts = ((line, cell) for c in wanted for line, cell in zip(self.lines, c.cells, strict=True))
        mark = decimal or decimal_mark(((line, cell) for line, cell in texts if isinstance(cell, str)), point_is_usual)
        cells = pd.concat(
            self._runs(rows, headed[c]).assign(text=c.texts, cost=self._costs(c, mark) if c in wanted else 0.0)
            for c in columns
        )
        cells = cells[cells["is_available"]]
        self._check_units(wanted, headed)
        costs = self._frames(cells, chosen, self._failed_runs(rows, headed, cells, chosen))
        meanings = {c.name: self._meaning(c, headed.get(c), c in wanted) for c in self.roles.columns}
        names = cells.groupby("problem", sort=False)["name"].first().map(lambda name: _QUALIFIERS.sub("", name))
        return UserTable(costs, names, meanings, self.notices)

    def _take_chosen(self, measures: list[str]) -> None:
        """A column that is asked for holds costs, whatever it seemed to hold."""
        if self.roles.is_long and not self.roles.having("measure"):
            named = {column.name: column for column in self.roles.having("cost", "other", "row number")}
            for name in measures:
                named[match_name("column", name, named)].role = "cost"

    def _headings(self, measures: list[str]) -> dict[Column, _Headed]:
        columns = self.roles.having("cost", *OUTCOMES)
        if self.roles.is_long:
            has_measures = bool(self.roles.having("measure")) and len(self.roles.having("cost")) == 1
            return {column: _Headed(measure="" if has_measures else column.name) for column in columns}
        if not any(column.group for column in columns):
            return {column: _Headed(column.heading) for column in columns}
        columns = [column for column in columns if column.group]
        if all(_SIZE.fullmatch(column.group) for column in columns) and not self.is_turned:
            return {column: _Headed(column.heading, size=_size(column.group)) for column in columns}

        def likeness(headings: set[str]) -> float:
            asked = {name.lower() for name in measures}
            return sum(2 * (text.lower() in asked) + words.is_measure(text) for text in headings) / len(headings)

        upper, lower = likeness({c.group for c in columns}), likeness({c.heading for c in columns})
        if upper == lower:
            self.notices.append(
                "The lower row of headings is taken for the measures. If it is the upper, name one with --measure."
            )
        return {c: _Headed(c.heading, c.group) if upper > lower else _Headed(c.group, c.heading) for c in columns}

    def _key(self, role: str) -> list[str]:
        """For each row, its cells in the columns of that role."""
        columns = self.roles.having(role)
        if not columns:
            return [""] * len(self.lines)
        rows = zip(*(self.keys[column] for column in columns), strict=True)
        texts = [", ".join(filter(None, row)) for row in rows]
        if role in ("problem", "solver", "measure") and "" in texts:
            raise InputError(f"line {self.lines[texts.index('')]} names no {role}")
        spellings: dict[str, str] = {}
        return [spellings.setdefault(text.lower(), text) for text in texts]

    def _rows(self) -> pd.DataFrame:
        """What the key columns say of each row."""
        names, sizes = self._key("problem"), [_size(text) for text in self._key("n")]
        if not self.roles.having("problem", "n", "solver"):
            names = [f"line {line}" for line in self.lines]
            self.notices.append("No column names the problems, so each row is taken for one.")
        problems = [
            " ".join(filter(None, [name, size and f"n={size}", start and f"from {start}"]))
            for name, size, start in zip(names, sizes, self._key("start"), strict=True)
        ]
        solvers = [
            name if setting in ("", "default") else f"{name} ({setting})".lstrip()
            for name, setting in zip(self._key("solver"), self._key("setting"), strict=True)
        ]
        rows = pd.DataFrame({"problem": problems, "solver": solvers, "measure": self._key("measure")})
        self._refuse_repeats(rows)
        rows["name"] = names if self.roles.having("problem") else problems
        rows["is_available"] = True
        for column in self.roles.having("status") if self.roles.is_long else []:
            rows["is_available"] &= np.array(column.texts) != "unavailable"
        return rows

    def _refuse_repeats(self, rows: pd.DataFrame) -> None:
        if not (repeats := rows.duplicated()).any():
            return
        second = int(repeats.argmax())
        first = int((rows == rows.iloc[second]).all(axis=1).argmax())
        what = " with ".join(filter(None, rows.iloc[second]))
        message = f"lines {self.lines[first]} and {self.lines[second]} both give {what}"
        differing = [
            column
            for column in self.roles.columns
            if column.role not in KEYS and column.texts[first] != column.texts[second]
        ]
        if differing := [column for column in differing if not words.is_measure(column.heading)]:
            # Text is likelier a key than numbers are, and so is a column with few values.
            likeliest = min(differing, key=lambda c: (c.role in OUTCOMES, not c.is_text, len(c.entries)))
            role = "setting" if self.roles.having("solver") else "solver" if likeliest.is_text else "n"
            role = role if self.roles.having("problem") else "problem"
            message += (
                f". If the column {likeliest.name} tells them apart, say what it holds, as with "
                f"{option(likeliest, role)}; the roles for that are problem, solver, setting, n and start"
            )
        raise InputError(message)

    def _runs(self, rows: pd.DataFrame, headed: _Headed) -> pd.DataFrame:
        """The problem, the solver and the measure of each cell of a column."""
        if self.is_turned:
            rows = rows.assign(problem=headed.name, name=headed.name)
        elif headed.name:
            rows = rows.assign(solver=(headed.name + " " + rows["solver"]).str.rstrip())
        if headed.size:
            rows = rows.assign(problem=rows["problem"] + f" n={headed.size}")
        return rows.assign(measure=(rows["measure"] + " " + headed.measure).str.strip()) if headed.measure else rows

    def _is_failure(self, text: str) -> bool:
        return words.is_failure(text) or words.word(text) in self.failures

    def _costs(self, column: Column, mark: str) -> list[float]:
        limits = {parse_number(text, ".") for text in self.failures} - {None}
        read: dict[str | float, float] = {}
        for line, cell, text in zip(self.lines, column.cells, column.texts, strict=True):
            if cell in read:
                continue
            value = parse_number(cell, mark) if isinstance(cell, str) else cell
            if value in limits or self._is_failure(text):
                value = np.nan
            if value is None or value < 0:
                advice = "If it stands for a failure, name it with --failure"
                if "/" in text:
                    advice = "Name its parts in a second row of headings, such as NI/NF/CPU"
                raise InputError(
                    f"line {line}, column {column.name}: {cell!r} is neither a cost of 0 or more nor a failure "
                    f"(empty, F, Fail, NaN or -). {advice}"
                )
            read[cell] = float(value) if np.isfinite(value) else np.nan
        return [read[cell] for cell in column.cells]

    def _check_units(self, columns: list[Column], headed: dict[Column, _Headed]) -> None:
        first: dict[str, Column] = {}
        for column in filter(lambda column: column.unit, columns):
            other = first.setdefault(headed[column].measure, column)
            if len({re.sub(r"sec(ond)?s?$", "s", c.unit.lower()) for c in (column, other)}) > 1:
                raise InputError(
                    f"{other.name} is in {other.unit} and {column.name} in {column.unit}; give both in one unit"
                )

    def _failed_runs(
        self, rows: pd.DataFrame, headed: dict[Column, _Headed], cells: pd.DataFrame, chosen: list[str]
    ) -> pd.DataFrame:
        """One success mask serves every measure."""
        deciding: dict[str, Column] = {}
        for column in sorted(self.roles.having(*OUTCOMES), key=lambda column: OUTCOMES.index(column.role)):
            if column not in headed or deciding.setdefault(headed[column].name, column) is not column:
                column.role = "other"
        said = [self._runs(rows, headed[column])[self._says_failed(column)] for column in deciding.values()]
        if deciding and not any(self._successes(column) & column.entries for column in deciding.values()):
            self._refuse_without_success(next(iter(deciding.values())))
        is_chosen = cells["measure"].isin(chosen)
        marks = {text for text in cells.loc[~is_chosen, "text"].unique() if self._is_failure(text)}
        marks = {text for text in marks if not deciding and words.word(text) not in words.GAPS}
        lacking = cells[(is_chosen & cells["cost"].isna()) | (~is_chosen & cells["text"].isin(marks))]
        priced = cells[is_chosen & cells["cost"].notna()]
        partly = _pairs(lacking).intersection(_pairs(priced)).difference(_pairs(pd.concat([lacking[:0], *said])))
        if len(partly):
            self.notices.append(
                "A run that lacks one measure counts as a failure in all. "
                f"That applies to {len(partly)} of the runs, such as {partly[0][1]} on {partly[0][0]}."
            )
        return pd.concat([lacking, *said])

    def _successes(self, column: Column) -> frozenset[str]:
        if self.successes:
            return frozenset(self.successes)
        if column.role == "failure":
            return words.FALSE | {"0", "0.0", ""}
        return words.SUCCESSES | ({"1", "1.0"} if column.role == "success" else set())

    def _says_failed(self, column: Column) -> np.ndarray:
        successes = self._successes(column)
        failed = {text for text in set(column.texts) if words.word(text) not in successes}
        if shown := sorted({words.word(text) or "an empty cell" for text in failed - {"unavailable"}}):
            self.notices.append(f"These entries of {column.name} count as failures: {', '.join(shown)}.")
        return np.array([text in failed for text in column.texts])

    def _refuse_without_success(self, column: Column) -> None:
        if "" not in self._successes(column) or "" not in column.texts:
            raise InputError(
                f"no entry of the column {column.name} says that a run succeeded. It holds "
                f"{', '.join(sorted(column.entries)[:10]) or 'nothing'}. Name those that do with --success, "
                f"or give {option(column, 'ignore')}"
            )

    def _frames(self, cells: pd.DataFrame, chosen: list[str], failed: pd.DataFrame) -> dict[str, pd.DataFrame]:
        problems, solvers = (list(cells[name].unique()) for name in _RUN)
        runs = len(_pairs(cells))
        if len(solvers) > 1 and runs == len(problems):
            raise InputError(
                "no problem has results from two solvers. Check which columns hold the problem, its size and the "
                "solver, and settle it with --column HEADING=ROLE"
            )
        if absent := len(problems) * len(solvers) - runs:
            self.notices.append(f"{absent} pairs of a problem and a solver have no row, and count as failures.")
        is_blank = (cells["text"] == "").groupby(cells["problem"], sort=False).all()
        if blank := list(is_blank.index[is_blank]):
            self.notices.append(f"These have only empty cells, and count as unsolved problems: {', '.join(blank)}.")
        costs = cells.set_index(_RUN)
        costs["cost"] = costs["cost"].mask(costs.index.isin(_pairs(failed)))
        frames = {}
        for measure in chosen:
            frame = costs.loc[costs["measure"] == measure, "cost"].unstack()
            if lacking := [solver for solver in solvers if solver not in frame]:
                self.notices.append(f"The comparison by {measure} leaves out those without it: {', '.join(lacking)}.")
            frame = frame.reindex(index=problems, columns=[solver for solver in solvers if solver in frame])
            frames[measure] = frame.rename_axis(index=None, columns=None)
            if not self.roles.having(*OUTCOMES):
                self.notices += _disguised_failures(frames[measure], measure)
        return frames

    def _meaning(self, column: Column, headed: _Headed | None, is_wanted: bool) -> str:
        if column.role != "cost" or headed is None:
            return _MEANINGS.get(column.role, "left out")
        if not is_wanted:
            return "left out: another measure"
        if not headed.name:
            return "costs"
        whose = f"on the problem {headed.name}" if self.is_turned else f"of the solver {headed.name}"
        return f"{headed.measure or 'costs'} {whose}" + (f" at n = {headed.size}" if headed.size else "")


def _pairs(cells: pd.DataFrame) -> pd.Index:
    return pd.MultiIndex.from_frame(cells[_RUN]).unique()


def _size(text: str) -> str:
    """However a size is written, it is the same problem."""
    text = found[1] if (found := _SIZE.fullmatch(text)) else text
    if "e" in text.lower() and (value := rough_number(text)) is not None:
        return f"{value:.15g}"
    return re.sub(r"[ ,.'](?=\d{3}\b)|[.,]0{1,2}$", "", text)


def _disguised_failures(costs: pd.DataFrame, measure: str) -> list[str]:
    """Some tables print the limit, or 0, for a run that failed."""
    notices, largest = [], costs.max().max()
    times = int((costs == largest).sum().sum())
    if times > 1 and largest >= 100 and (largest % 100 in (0, 1) or largest % 1000 == 999):
        notices.append(
            f"The largest {measure}, {largest:g}, occurs {times} times and counts as solved. "
            f"If it is the limit of a run, give --failure {largest:g}."
        )
    if ((costs == 0).any(axis=1) & (costs.max(axis=1) > 1)).any():
        notices.append(f"A {measure} of 0 counts as solved, and as the best. If it marks a failure, give --failure 0.")
    return notices
