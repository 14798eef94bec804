"""The problems of a study: single names, named sets and list files, narrowed by size and kind."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from cgsolvers.errors import InputError, match_name
from cgsolvers.locations import config_files
from cgsolvers.problems.catalogue import ProblemSpec, names, resolve
from cgsolvers.reading.problem_list import read_entries
from cgsolvers.study.problem_entry import ProblemEntry


def set_names() -> list[str]:
    return [*config_files("problems", ".txt"), "cutest", "andrei"]


def select(entry: ProblemEntry, folder: Path, fortran: bool) -> list[ProblemSpec]:
    if entry.name is not None:
        specs = [resolve(entry.name, n, entry.parameters, fortran) for n in entry.n or [None]]  # type: ignore[list-item]
    elif entry.parameters:
        raise InputError("parameters belong to one problem, not to a set or a file")
    else:
        specs = _group(entry, folder, fortran)
    excluded = {resolve(name, fortran=fortran).name for name in entry.exclude}
    specs = [
        spec
        for spec in specs
        if spec.name not in excluded
        and entry.kind in (None, spec.kind)
        and (entry.min_n or 0) <= spec.n <= (spec.n if entry.max_n is None else entry.max_n)
    ]
    if not specs:
        raise InputError("this selects no problem")
    return specs


def _group(entry: ProblemEntry, folder: Path, fortran: bool) -> list[ProblemSpec]:
    files = config_files("problems", ".txt")
    chosen = entry.set and match_name("problem set", entry.set, set_names())
    if entry.file is not None or chosen in files:
        specs = read_list(files[chosen] if chosen else folder / str(entry.file), fortran)
    else:
        members = [name for name in names(users=False) if name.startswith("andrei:") == (chosen == "andrei")]
        specs = [resolve(name, fortran=fortran) for name in members]
    return specs if entry.n is None else list(_at_sizes(specs, entry.n, fortran))


def _at_sizes(specs: list[ProblemSpec], sizes: list[int], fortran: bool) -> Iterator[ProblemSpec]:
    """Those members that exist at each size."""
    for name in dict.fromkeys(spec.name for spec in specs):
        for n in sizes:
            with suppress(InputError):
                yield resolve(name, n, fortran=fortran)


def read_list(path: Path, fortran: bool = False) -> list[ProblemSpec]:
    specs = []
    for entry in read_entries(path, {name.lower() for name in names()}):
        try:
            specs.append(resolve(entry.name, entry.n, fortran=fortran))
        except InputError as error:
            raise InputError(f"{path}, line {entry.line}: {error}") from error
    return specs


def labelled(specs: list[ProblemSpec]) -> dict[str, tuple[str, ProblemSpec]]:
    """Each problem once, by its label, with its name in tables. Size and parameters show where they tell two apart."""
    distinct = list({(spec.name, spec.n, tuple(sorted(spec.parameters.items()))): spec for spec in specs}.values())
    same_size = Counter((spec.name, spec.n) for spec in distinct)
    same_name = Counter(spec.name for spec in distinct)
    result = {}
    for spec in distinct:
        parameters = ", ".join(f"{key}={value}" for key, value in spec.parameters.items())
        name = spec.name if same_size[spec.name, spec.n] == 1 else f"{spec.name} ({parameters})"
        result[name if same_name[spec.name] == 1 else f"{name} n={spec.n}"] = name, spec
    return result
