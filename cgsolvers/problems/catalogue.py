"""From a name and a size to the exact problem meant, without building it."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from cgsolvers.errors import InputError, UnavailableError, match_name
from cgsolvers.locations import SHIPPED_CONFIG
from cgsolvers.problems import andrei, pycutest
from cgsolvers.problems.formulas import FORMULAS
from cgsolvers.problems.s2mpj import index
from cgsolvers.problems.sizes import LARGEST_N, sif_sizing
from cgsolvers.problems.starts import Repeated, Start
from cgsolvers.problems.user import USER_PROBLEMS


@dataclass(frozen=True)
class ProblemSpec:
    name: str
    n: int
    source: str  # s2mpj, formula, andrei, pycutest or user
    kind: str = "unconstrained"
    parameters: dict[str, float] = field(default_factory=dict)
    note: str = ""
    unavailable: str = ""  # the reason, if it cannot run here
    # It has a default size that is smaller than Fortran CUTEst's.
    is_toy: bool = field(default=False, compare=False)
    start: Start | None = None  # None is the standard one

    def starting_from(self, start: Start | None) -> "ProblemSpec":
        if isinstance(start, Repeated) and len(start.values) > self.n:
            raise InputError(
                f"the start {start.label} has {len(start.values)} numbers, but {self.name} has n = {self.n}"
            )
        return replace(self, start=start)


@cache
def papers_problems() -> dict[str, ProblemSpec]:
    """The CUTEst problems of the five studies. Their sizes there are their default sizes here."""
    specs = {}
    for row in _shipped_rows("cutest.csv"):
        parameters = {key: int(value) for key, value in (item.split("=") for item in row["sif_parameters"].split())}
        source = row["source"].replace("cutest-only", "pycutest")
        specs[row["problem"]] = ProblemSpec(row["problem"], int(row["n"]), source, parameters={**parameters})
    return specs


@cache
def standard_sizes() -> dict[str, int]:
    """Fortran CUTEst's default sizes, for the problems that have another default here."""
    return {row["problem"]: int(row["n"]) for row in _shipped_rows("cutest-default-sizes.csv")}


@cache
def _shipped_rows(file_name: str) -> list[dict[str, str]]:
    with (SHIPPED_CONFIG / "problems" / file_name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def _old_names() -> dict[str, str]:
    """Some old names, such as BENNETT5, now belong to constrained versions; the papers' meaning wins."""
    return {row["name_in_papers"]: row["problem"] for row in _shipped_rows("cutest.csv") if row["name_in_papers"]}


def names(users: bool = True) -> list[str]:
    """Every problem without general constraints that is known by name."""
    listed = (name for name, about in index.listing().items() if about.kind != "constrained")
    built_in = {*listed, *papers_problems(), *FORMULAS, *andrei.UNDEFINED}
    return sorted({*(name for name in built_in if not _gives_way(name)), *USER_PROBLEMS} if users else built_in)


def _is_reserved(name: str) -> bool:
    """No user's problem may have the name, so that the published studies always mean the same."""
    return name in index.listing() or name in papers_problems() or (name in andrei.IN_PAPERS and name in FORMULAS)


def _gives_way(name: str) -> bool:
    """A user's problem has this built-in problem's name, in some spelling, and takes its place."""
    if name not in FORMULAS or _is_reserved(name):
        return False
    try:
        return bool(match_name("problem", name, USER_PROBLEMS))
    except InputError:
        return False


def resolve(
    name: str, n: int | None = None, parameters: Mapping[str, float] | None = None, fortran: bool = False
) -> ProblemSpec:
    """With `fortran`, a CUTEst problem comes from PyCUTEst and keeps its plain name."""
    if n is not None and (isinstance(n, bool) or n != int(n) or not 1 <= n <= LARGEST_N):
        raise InputError(f"n must be a whole number from 1 to {LARGEST_N:,}, not {n}")
    n, name = n and int(n), name.strip()
    if name.lower().startswith("pycutest:"):
        spec = _fortran(name.partition(":")[2].strip().upper(), n, parameters or {})
        return replace(spec, name=f"pycutest:{spec.name}")
    if name not in USER_PROBLEMS:
        name = _old_names().get(name.upper(), name)
        if name.upper() in index.listing() or name.upper() in papers_problems():
            name = name.upper()
        elif name not in FORMULAS or _gives_way(name):
            if fortran and ":" not in name and name.lower() not in map(str.lower, USER_PROBLEMS):
                return _fortran(name.upper(), n, parameters or {})
            name = match_name("problem", name, names())
    if name in USER_PROBLEMS or name.startswith("andrei:"):
        if parameters:
            raise InputError(f"{name} has no SIF parameters; give n")
        return _user(name, n) if name in USER_PROBLEMS else _andrei(name, n or andrei.DEFAULT_N)
    spec = _cutest(name, n, parameters or {})
    return _fortran(name, n, parameters or {}) if fortran or spec.source == "pycutest" else spec


def _user(name: str, n: int | None) -> ProblemSpec:
    if _is_reserved(name):
        raise InputError(f"the name {name} belongs to a built-in problem; give yours another")
    problem = USER_PROBLEMS[name].make(n)
    if n not in (None, problem.n):
        raise InputError(f"{name} has n = {problem.n}, not {n}")
    return ProblemSpec(name, problem.n, "user", "bounded" if problem.has_bounds else "unconstrained")


def _andrei(name: str, n: int) -> ProblemSpec:
    if name in andrei.UNDEFINED:
        return ProblemSpec(name, n, "andrei", unavailable="no definition of this function was found")
    FORMULAS[name].sizing.parameter_for(name, n)
    return ProblemSpec(name, n, "andrei", note=FORMULAS[name].note)


def _refuse_constrained(name: str, kind: str) -> None:
    if kind == "constrained":
        raise InputError(f"{name} has general constraints, and CG methods solve unconstrained problems only")


def _cutest(name: str, n: int | None, given: Mapping[str, float]) -> ProblemSpec:
    spec = papers_problems().get(name)
    if spec is None or spec.source == "s2mpj":
        listed = index.listing()[name]
        _refuse_constrained(name, listed.kind)
        parameters = index.default_parameters(name) | (spec.parameters if spec else {})
        spec = ProblemSpec(name, spec.n if spec else listed.n, "s2mpj", listed.kind, parameters)
    elif name in FORMULAS and FORMULAS[name].has_bounds:
        spec = replace(spec, kind="bounded")
    return _resized(spec, n, given)


def _resized(spec: ProblemSpec, n: int | None, given: Mapping[str, float]) -> ProblemSpec:
    name, parameters = spec.name, dict(spec.parameters)
    if not parameters:
        if given or n not in (None, spec.n):
            raise InputError(f"{name} has no parameters, and its only size is n = {spec.n}")
        return spec
    changes = {match_name(f"parameter of {name}", key, parameters): value for key, value in given.items()}
    for key, value in changes.items():
        if isinstance(parameters[key], int) and not float(value).is_integer():
            raise InputError(f"the parameter {key} of {name} must be a whole number, not {value}")
        changes[key] = type(parameters[key])(value)
    sizing, size_key = sif_sizing(name), next(iter(parameters))
    if size_key in changes:
        implied = sizing.n_of(int(changes[size_key]))
        if n not in (None, implied):
            raise InputError(f"{name} with {size_key} = {changes[size_key]} has n = {implied}, not {n}")
        n = implied
    if n is not None and n != spec.n:
        size = sizing.parameter_for(name, n)
        parameters |= {size_key: size, **sizing.companions(size)}
    is_toy = n is None and spec.n < standard_sizes().get(name, 0)
    n = n or spec.n
    if "PY" in changes:  # a rectangular grid
        n = int(parameters[size_key] * changes["PY"])
    return replace(spec, n=n, parameters=parameters | changes, is_toy=is_toy)


def _fortran(name: str, n: int | None, given: Mapping[str, float]) -> ProblemSpec:
    name = _old_names().get(name, name)
    known = _cutest(name, n, given) if name in index.listing() or name in papers_problems() else None
    try:
        name = match_name("SIF file", name, pycutest.names())
    except (UnavailableError, InputError) as error:
        if known is None:
            raise
        return replace(known, source="pycutest", unavailable=str(error))
    kind, declared = pycutest.kind(name), pycutest.default_parameters(name)
    _refuse_constrained(name, kind)
    if known is not None:
        parameters = {key: value for key, value in known.parameters.items() if key in declared or key in given}
        return replace(known, source="pycutest", parameters=parameters)
    # Only Fortran knows this problem's size, so it is built now.
    parameters = {key: int(value) if key in declared else value for key, value in given.items()}
    if n is not None and not given and "N" in declared:
        parameters = {"N": n}
    built = pycutest.load(name, parameters).n
    if n not in (None, built):
        raise InputError(f"{name} has n = {built}, not {n}; set its size through `parameters` ({', '.join(declared)})")
    return ProblemSpec(name, built, "pycutest", kind, parameters)
