"""What each column of a results table is: as the user says, or else by its heading, or else by its content."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping
from itertools import groupby, pairwise

from cgsolvers.errors import InputError, match_name
from cgsolvers.reading import table_words as words
from cgsolvers.reading.table_layout import Column

ROLES = ("problem", "n", "start", "solver", "setting", "measure", "cost", "status", "success", "failure", "ignore")
KEYS = ("problem", "n", "start", "solver", "setting", "measure")
OUTCOMES = ("success", "failure", "status")  # in the order in which they are trusted

_OWN_MEASURES = ("nit", "nfev", "njev", "cost", "gnorm", "cpu_time")
_MOST_CODES = 4
_FEWEST_TELLING_ROWS = 5  # with fewer, costs may count up or be round by chance


def option(column: Column, role: str) -> str:
    """What a user types to give the column that role."""
    return "--column " + shlex.quote(f"{column.name if column.heading else column.number}={role}")


class Roles:
    """Sets the `role` of every column. Besides ROLES it may be "row number", "remark" or "other", all left out."""

    def __init__(self, columns: list[Column], chosen: Mapping[str, str], notices: list[str]) -> None:
        self.columns, self.notices = columns, notices
        for name, role in chosen.items():
            for column in self._named(name):
                column.role = match_name("role of a column", role, ROLES)
        self._by_heading()
        self._find_outcomes()
        self._find_names()
        self._find_solvers()
        self._split_joined_headings()
        self._find_costs()

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def is_long(self) -> bool:
        return bool(self.having("solver") and self.having("problem", "n"))

    @property
    def _open(self) -> list[Column]:
        """Those still without a role that might be a key."""
        return [column for column in self.having("") if not column.group]

    def _named(self, name: str) -> list[Column]:
        """A heading of either row stands for all the columns under it."""
        if name.isdecimal() and all(column.name != name for column in self.columns):
            if found := [column for column in self.columns if column.number == int(name)]:
                return found
            raise InputError(f"there is no column {name}")
        known = dict.fromkeys(text for c in self.columns for text in (c.name, c.heading, c.group) if text)
        name = match_name("column", name, known)
        return [column for column in self.columns if name in (column.name, column.heading, column.group)]

    def _by_heading(self) -> None:
        is_own_runs_file = {"n_modified", "status", "solver"} <= {column.heading for column in self.columns}
        for column in self.having(""):
            role = words.heading_role(column.heading) or ""
            if column.group:
                column.role = role if role in (*OUTCOMES, "remark") else ""
            elif role in ("problem", "n", "solver", "measure") and self.having(role):
                column.role = "other"
            elif is_own_runs_file and not role:
                column.role = "cost" if column.heading in _OWN_MEASURES else "other"
            else:
                column.role = role

    def _find_outcomes(self) -> None:
        has_outcome = bool(self.having(*OUTCOMES))
        for column in self.having(""):
            entries = column.entries
            if entries & (words.TRUE | (words.FALSE - {"f"})) and entries - words.GAPS <= words.TRUE | words.FALSE:
                role = "failure" if words.is_negative(column.heading) else "success"
            elif entries & (words.SUCCESSES - {"c", "t", "y"}) and column.is_text:
                role = "status"
            else:
                continue
            column.role = "other" if has_outcome else role
        found = [column for column in self.having(*OUTCOMES) if not column.group]
        if not has_outcome and len(found) > 1 and self.having("solver"):
            raise InputError(
                f"either of {found[0].name} and {found[1].name} may say whether a run succeeded. "
                f"Choose one, as with {option(found[0], found[0].role)}"
            )

    def _find_names(self) -> None:
        """Of the problems, and the row numbers beside them."""
        for column in self._open:
            if len(column.entries) > 1 and all(map(words.is_measure, column.entries)) and not self.having("measure"):
                column.role = "measure"
        if not self.having("problem") and not self._is_turned():
            self._find_problems()
        names = self.having("problem") or self.having("solver")
        for column in self._open:
            if not column.heading or (names and self._numbers_the_rows(column, names[0])):
                column.role = "row number"

    def _is_turned(self) -> bool:
        """Whether each row is a solver's."""
        return bool(self.having("solver")) and not self._repeats(self.having("solver", "setting", "measure"))

    def _find_problems(self) -> None:
        first = next(iter(self._open), None)
        if texts := [column for column in self._open if column.is_text or _holds_names(column, first)]:
            # Where a long table heads neither, the problems outnumber the solvers.
            repeats = not self.having("solver") and self._repeats([texts[0], *self.having(*KEYS)])
            (max(texts[:2], key=lambda column: len(column.entries)) if repeats else texts[0]).role = "problem"
        elif numbered := self.having("row number"):
            numbered[0].role = "problem"
        elif first is None or first is not self.columns[0]:
            return
        elif not first.heading or self.having("solver") or (_counts_up(first) and len(self.having("")) > 2):
            first.role = "problem"
        elif _rises(first):
            raise InputError(
                f"the column {first.name} may hold the numbers of problems or a solver's costs. "
                f"Give {option(first, 'problem')} or {option(first, 'cost')}"
            )

    def _numbers_the_rows(self, column: Column, names: Column) -> bool:
        rest = [other for other in self.having("", "cost") if other is not column and not other.is_text]
        if column.number < names.number and all(other.number > names.number for other in rest) and rest:
            return self._are_serial_numbers(column) if self.is_long or len(rest) > 1 else False
        if not _counts_up(column) or words.is_measure(column.heading) or len(column.entries) < 3:
            return False
        if len(column.entries) >= _FEWEST_TELLING_ROWS and len(rest) > (0 if self.is_long else 1):
            return True
        self.notices.append(
            f"The column {column.name} is read as costs, though it counts 1, 2, 3 and so on. "
            f"If it numbers the rows, give {option(column, 'ignore')}."
        )
        return False

    def _are_serial_numbers(self, column: Column) -> bool:
        """Of a column before the names, where all other numbers come after them."""
        if not self.is_long and _steps(column) is not None and not _rises(column):
            raise InputError(
                f"the column {column.name} may hold the numbers of problems or a solver's costs. "
                f"Give {option(column, 'ignore')} or {option(column, 'cost')}"
            )
        return _rises(column)

    def _find_solvers(self) -> None:
        """A column of text that tells a problem's rows apart names solvers, if the costs are headed as measures."""
        keys = self.having(*KEYS)
        if self.having("solver") or not keys or any(column.group for column in self.columns):
            return
        costs = [column for column in self.having("", "cost") if not column.is_text]
        if len(costs) == 1 or any(words.is_measure(column.heading) for column in costs):
            telling = [column for column in self._open if column.is_text and not self._repeats([*keys, column])]
            if len(found := telling if self._repeats(keys) else self.having("setting")) == 1:
                found[0].role = "solver"

    def _repeats(self, keys: list[Column]) -> bool:
        rows = list(zip(*filled_down(keys).values(), strict=True))
        return len(set(rows)) < len(rows)

    def _split_joined_headings(self) -> None:
        """FR_time, FR_iter, PRP_time and PRP_iter are two solvers, and not four."""
        if self.is_long or any(column.group for column in self.columns):
            return
        split = {column: parts for column in self.having("", "cost", *OUTCOMES) if (parts := _halves(column.heading))}
        sizes = Counter(name for name, _ in split.values())
        if sum(size > 1 for size in sizes.values()) > 1:
            for column, (name, measure) in split.items():
                column.group, column.heading = name, measure
                column.role = words.heading_role(measure) or column.role if not words.is_measure(measure) else ""

    def _find_costs(self) -> None:
        has_groups = not self.is_long and any(column.group for column in self.columns)
        by_measure = self.is_long or has_groups
        if self.is_long and not self.having(*OUTCOMES):
            self._find_messages()
        for column in self.having(""):
            if column.is_text or (by_measure and not column.entries and not column.group):
                column.role = "other"
            elif (has_groups and not column.group) or (not by_measure and self._is_no_solver(column)):
                column.role = "other"
                self.notices.append(f"The column {column.name} holds numbers but is no solver's, so it is left out.")
            elif by_measure and words.is_objective(column.heading) and any(x and x < 0 for x in column.numbers):
                column.role = "other"
            elif by_measure:
                self._refuse_codes(column)
        if not by_measure:
            self._check_wide()
        for column in self.having(""):
            column.role = "cost"

    def _find_messages(self) -> None:
        """Words of failure beside a cost make a status of any column."""
        numeric = [column for column in self.having("", "cost") if any(x is not None for x in column.numbers)]
        is_priced = [None not in row for row in zip(*(column.numbers for column in numeric), strict=True)]
        for column in self.having("", "remark") if numeric else []:
            bad = {text for text in set(column.texts) if words.is_bad_news(text)}
            if column not in numeric and any(t in bad and p for t, p in zip(column.texts, is_priced, strict=True)):
                column.role = "failure" if set(column.texts) <= bad | {""} else "status"
                return

    def _is_no_solver(self, column: Column) -> bool:
        """Tables of least-squares problems give the number of terms, m, beside n."""
        return words.is_derived(column.heading) or (column.heading == "m" and bool(self.having("n")))

    def _refuse_codes(self, column: Column) -> None:
        """Some programs write 1 for success, and others 0."""
        if len(self.having("", "cost")) == 1 or self.having(*OUTCOMES) or words.is_measure(column.heading):
            return
        codes = {entry.removesuffix(".0") for entry in column.entries}
        if "0" in codes and 1 < len(codes) <= _MOST_CODES and all(re.fullmatch(r"-?\d", code) for code in codes):
            raise InputError(
                f"the column {column.name} holds only {', '.join(sorted(codes))}. If it says how runs ended, give "
                f"{option(column, 'status')} and name the code of a solved run with --success. "
                f"Otherwise give {option(column, 'cost')} or {option(column, 'ignore')}"
            )

    def _check_wide(self) -> None:
        unsettled, costs = self.having(""), self.having("", "cost")
        for column in self.having(*OUTCOMES):
            if not column.entries <= words.SUCCESSES:
                raise InputError(
                    f"the column {column.name} seems to say which runs succeeded, but not whose. Write F for the "
                    f"cost of each failure and give {option(column, 'ignore')}, or name a column of solvers"
                )
            column.role = "other"
        if len(unsettled) > 1 and all(words.is_measure(column.heading) for column in costs):
            raise InputError(
                f"the headings {costs[0].name} and {costs[1].name} name measures, which cannot be compared with each "
                "other. Say which columns hold the problem and the solver, as with --column HEADING=solver"
            )
        if unsettled and len(costs) > 2 and not self.having("n") and _are_sizes(unsettled[0], costs):
            raise InputError(
                f"the column {unsettled[0].name} looks like the sizes of the problems. "
                f"Give {option(unsettled[0], 'n')} or {option(unsettled[0], 'cost')}"
            )


def filled_down(keys: list[Column]) -> dict[Column, list[str]]:
    """Papers leave out what repeats the row above, from the left up to the first key that changes."""
    keys = sorted(keys, key=lambda column: column.number)
    rows: list[tuple[str, ...]] = []
    for row in zip(*(column.texts for column in keys), strict=True):
        repeated = next((place for place, text in enumerate(row) if text), len(row))
        rows.append(rows[-1][:repeated] + row[repeated:] if rows and repeated else row)
    return {column: [row[place] for row in rows] for place, column in enumerate(keys)}


def _holds_names(column: Column, first: Column | None) -> bool:
    """Some names start with a digit, as 3PK does."""
    names = [entry for entry in column.entries if re.search(r"[^\W\d_e]", entry) and not words.is_failure(entry)]
    return column is first and len(names) > len(column.entries) / 2


def _steps(column: Column) -> list[float] | None:
    """Its whole numbers, each once where a problem has several rows. None if it holds anything else."""
    values = [value for value, text in zip(column.numbers, column.texts, strict=True) if text]
    whole = [value for value in values if value is not None and value % 1 == 0]
    return [value for value, _ in groupby(whole)] if whole and len(whole) == len(values) else None


def _rises(column: Column) -> bool:
    steps = _steps(column)
    return steps is not None and all(before < after for before, after in pairwise(steps))


def _counts_up(column: Column) -> bool:
    steps = _steps(column)
    return steps is not None and steps[0] in (0, 1) and all(after == before + 1 for before, after in pairwise(steps))


def _are_sizes(column: Column, costs: list[Column]) -> bool:
    """Sizes are mostly round numbers, and costs seldom."""

    def round_share(candidate: Column) -> float:
        large = [value for value in candidate.numbers if value is not None and value > 10]
        return sum(value % 10 == 0 for value in large) / len(large) if len(large) >= _FEWEST_TELLING_ROWS else 0

    is_whole = None not in column.numbers and _steps(column) is not None
    return is_whole and round_share(column) >= 0.7 and all(round_share(c) < 0.5 for c in costs if c is not column)


def _halves(heading: str) -> tuple[str, str] | None:
    """A solver and a measure or an outcome, in either order."""
    cuts = [(heading[: cut.start()], heading[cut.end() :]) for cut in re.finditer(r"[ _.:/(-]+", heading)]
    cuts = [(left, right.removesuffix(")") if "(" not in right else right) for left, right in cuts if left and right]
    for name, measure in [*cuts, *((right, left) for left, right in reversed(cuts))]:
        if words.is_measure(measure) or words.heading_role(measure) in OUTCOMES:
            return name, measure
    return None
