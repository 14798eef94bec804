"""The problems of a study: single names, named sets and list files, narrowed by size and kind."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from cgsolvers.errors import InputError, match_name
from cgsolvers.locations import SHIPPED_CONFIG, config_files
from cgsolvers.problems import andrei
from cgsolvers.problems.catalogue import ProblemSpec, names, resolve, standard_sizes
from cgsolvers.problems.formulas import FORMULAS
from cgsolvers.problems.user import USER_PROBLEMS
from cgsolvers.reading.problem_list import read_entries
from cgsolvers.study.problem_entry import ProblemEntry

_NAMED_IN_A_NOTICE = 5


def _cutest_names() -> list[str]:
    return [name for name in names(users=False) if not name.startswith("andrei:")]


def _own_problems() -> dict[str, int | None]:
    if not USER_PROBLEMS:
        raise InputError("the set `own` has the problems that the files under `python` register, and there are none")
    return dict.fromkeys(USER_PROBLEMS)


# The sets that are no list files: each member's name, and its size unless that is the default.
_BUILT_IN_SETS: dict[str, Callable[[], dict[str, int | None]]] = {
    "cutest": lambda: dict.fromkeys(_cutest_names()),
    "cutest-standard": lambda: {
        name: standard_sizes().get(name) for name in _cutest_names() if resolve(name).kind == "unconstrained"
    },
    "andrei": lambda: dict.fromkeys(name for name in names(users=False) if name.startswith("andrei:")),
    "andrei-papers": lambda: dict.fromkeys(andrei.IN_PAPERS),
    "own": _own_problems,
}


def set_names() -> list[str]:
    """Those that have members here."""
    built_in = [name for name in _BUILT_IN_SETS if name != "own" or USER_PROBLEMS]
    return list(dict.fromkeys([*config_files("problems", ".txt"), *built_in]))


def select(entry: ProblemEntry, folder: Path, fortran: bool) -> list[ProblemSpec]:
    if entry.name is not None:
        specs = [resolve(entry.name, n, entry.parameters, fortran) for n in entry.n or [None]]  # type: ignore[list-item]
    elif entry.parameters:
        raise InputError("parameters belong to one problem, not to a set or a file")
    else:
        specs = _group(entry, folder, fortran)
        specs = specs if entry.n is None else list(_at_sizes(specs, entry.n, fortran))
    specs = [
        spec
        for spec in _narrowed(specs, entry, fortran)
        if (entry.min_n or 0) <= spec.n <= (spec.n if entry.max_n is None else entry.max_n)
    ]
    if not specs:
        raise InputError("this selects no problem")
    if entry.starts is None:
        return specs
    starts = [start for written in entry.starts for start in written.starts()]
    return [spec.starting_from(start) for spec in specs for start in starts]


def _narrowed(specs: list[ProblemSpec], entry: ProblemEntry, fortran: bool) -> list[ProblemSpec]:
    """By name and kind."""
    excluded = {resolve(name, fortran=fortran).name for name in entry.exclude}
    return [spec for spec in specs if spec.name not in excluded and entry.kind in (None, spec.kind)]


def _group(entry: ProblemEntry, folder: Path, fortran: bool) -> list[ProblemSpec]:
    return read_list(folder / str(entry.file), fortran) if entry.set is None else _members(entry.set, fortran)


def _members(set_name: str, fortran: bool) -> list[ProblemSpec]:
    files = config_files("problems", ".txt")
    users = [name for name, path in files.items() if not path.resolve().is_relative_to(SHIPPED_CONFIG)]
    try:  # the user's own list wins, in any spelling
        chosen = match_name("problem set", set_name, users)
    except InputError:
        chosen = match_name("problem set", set_name, files | _BUILT_IN_SETS)
    if chosen in files:
        return read_list(files[chosen], fortran)
    return [resolve(name, n, fortran=fortran) for name, n in _BUILT_IN_SETS[chosen]().items()]


def _at_sizes(specs: list[ProblemSpec], sizes: list[int], fortran: bool) -> Iterator[ProblemSpec]:
    """Those members that exist at each size."""
    for name, start in dict.fromkeys((spec.name, spec.start) for spec in specs):
        for n in sizes:
            try:
                sized = resolve(name, n, fortran=fortran)
            except InputError:
                continue
            yield sized.starting_from(start)


def read_list(path: Path, fortran: bool = False) -> list[ProblemSpec]:
    specs = []
    for entry in read_entries(path, {name.lower() for name in names()}):
        try:
            specs.append(resolve(entry.name, entry.n, fortran=fortran).starting_from(entry.start))
        except InputError as error:
            raise InputError(f"{path}, line {entry.line}: {error}") from error
    return specs


def notices(specs: Iterable[ProblemSpec]) -> list[str]:
    """What the user should know about the problems of a study before it runs."""
    toys, own = {}, {}
    for spec in specs:
        if spec.is_toy:
            standard = standard_sizes()[spec.name.removeprefix("pycutest:")]
            toys[spec.name] = f"{spec.name} (n = {spec.n}; CUTEst's default is {standard})"
        if spec.source == "user" and spec.name in FORMULAS:
            own[spec.name] = f"Your own problem {spec.name} takes the place of the built-in one of that name."
    if not toys:
        return list(own.values())
    subject = "A scalable problem runs" if len(toys) == 1 else f"{len(toys)} scalable problems run"
    advice = "Give `n`, or use `set: cutest-standard` for the unconstrained problems at CUTEst's sizes."
    return [f"{subject} at a toy default size: {_first_few(list(toys.values()))}. {advice}", *own.values()]


def left_out(entry: ProblemEntry, folder: Path, fortran: bool) -> list[str]:
    """A notice for each size of a set or a file that some of its members lack."""
    if entry.name is not None or entry.n is None:
        return []
    members = _narrowed(_group(entry, folder, fortran), entry, fortran)
    said = []
    for n in dict.fromkeys(entry.n):
        present = {spec.name for spec in _at_sizes(members, [n], fortran)}
        if lacking := list(dict.fromkeys(spec.name for spec in members if spec.name not in present)):
            said.append(f"Left out of {entry.set or entry.file}, for lack of the size n = {n}: {_first_few(lacking)}.")
    return said


def _first_few(items: list[str]) -> str:
    others = f" and {len(items) - _NAMED_IN_A_NOTICE} more" if len(items) > _NAMED_IN_A_NOTICE else ""
    return ", ".join(items[:_NAMED_IN_A_NOTICE]) + others


def labelled(specs: list[ProblemSpec]) -> dict[str, tuple[str, ProblemSpec]]:
    """Each problem once, by its label, with its name in tables.

    Size and parameters show where they tell two apart, and a start shows unless it is the standard one.
    """
    distinct = {(spec.name, spec.n, tuple(sorted(spec.parameters.items())), spec.start): spec for spec in specs}
    instances = {(name, n, parameters) for name, n, parameters, _ in distinct}
    same_size = Counter((name, n) for name, n, _ in instances)
    same_name = Counter(name for name, _, _ in instances)
    result = {}
    for spec in distinct.values():
        parameters = ", ".join(f"{key}={value}" for key, value in spec.parameters.items())
        name = spec.name if same_size[spec.name, spec.n] == 1 else f"{spec.name} ({parameters})"
        size = "" if same_name[spec.name] == 1 else f" n={spec.n}"
        start = "" if spec.start is None else f" from {spec.start.label}"
        result[name + size + start] = name + start, spec
    return result
