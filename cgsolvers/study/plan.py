"""A study file, checked in full, as the list of its runs. Each run has a key made of all that determines it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from cgsolvers.analysis.options import check_names
from cgsolvers.analysis.published import read_published
from cgsolvers.errors import InputError, unknown
from cgsolvers.fingerprint import digest, source_digest
from cgsolvers.methods.language import plain_name
from cgsolvers.problems import loading
from cgsolvers.problems.catalogue import ProblemSpec
from cgsolvers.problems.user import USER_PROBLEMS
from cgsolvers.reading.document import Document
from cgsolvers.solver.external import EXTERNAL_SOLVERS
from cgsolvers.study import plugins, problem_sets
from cgsolvers.study.specification import Specification, read_specification
from cgsolvers.study.variants import Variant, chosen_protocol, solver_name, variants

MOST_RUNS = 2_000_000


class PlannedProblem(NamedTuple):
    label: str  # unique in the study
    name: str
    spec: ProblemSpec
    fingerprint: str


class Run(NamedTuple):
    """`problem` and `variant` are positions in the plan. Repeats after the zeroth start from perturbed points."""

    key: str
    problem: int
    variant: int
    repeat: int


@dataclass(frozen=True)
class Plan:
    path: Path
    specification: Specification
    problems: list[PlannedProblem]
    variants: list[Variant]
    variant_fingerprints: list[str]
    plugins: plugins.Plugins

    @property
    def name(self) -> str:
        return self.path.stem

    def runs_of(self, problem: int) -> Iterator[Run]:
        """Those that can run here."""
        planned, traces = self.problems[problem], self.specification.traces
        for variant, fingerprint in enumerate(self.variant_fingerprints):
            if planned.fingerprint and fingerprint:
                yield Run(digest(planned.fingerprint, fingerprint, traces), problem, variant, 0)
                for repeat in range(1, self.specification.noise_repeats + 1):
                    key = digest(planned.fingerprint, fingerprint, repeat, source_digest("study/noise.py"))
                    yield Run(key, problem, variant, repeat)

    @cached_property
    def runs(self) -> list[Run]:
        """Each key once: the same run under two names is done once."""
        every = (run for problem in range(len(self.problems)) for run in self.runs_of(problem))
        return list({run.key: run for run in every}.values())

    def describe(self, run: Run) -> str:
        variant = self.variants[run.variant]
        setting = f" ({variant.setting})" if variant.point else ""
        return f"{variant.name}{setting} on {self.problems[run.problem].label}"

    @property
    def resolved(self) -> dict[str, Any]:
        """The study with every default filled in, as datasets record it."""
        return {
            "name": self.name,
            "problems": [{**asdict(p.spec), "label": p.label, "fingerprint": p.fingerprint} for p in self.problems],
            "solvers": [
                {
                    "solver": variant.name,
                    "setting": variant.setting,
                    "grid_point": variant.point,
                    "definition": variant.definition,
                    "external": variant.solver.program is None,
                    "modifies": variant.solver.modifies,
                    "parameters": variant.solver.parameters,
                    "protocol": variant.solver.settings | {"restarts": variant.restarts},
                    "unavailable": variant.solver.unavailable,
                    "fingerprint": fingerprint,
                }
                for variant, fingerprint in zip(self.variants, self.variant_fingerprints, strict=True)
            ],
            **self.specification.model_dump(include={"noise_repeats", "traces", "time_limit", "tries"}),
        }

    @property
    def fingerprint(self) -> str:
        """It changes when the datasets would."""
        return digest(self.resolved, source_digest("study/gather.py", "study/traces.py", "study/noise.py"))


def make_plan(path: Path) -> Plan:
    specification, document = read_specification(path)
    with plugins.loaded([path.parent / name for name in specification.python]) as users:
        solvers = _variants(specification, document)
        specs = []
        for position, entry in enumerate(specification.problems):
            with document.at("problems", position):
                specs += problem_sets.select(entry, path.parent, specification.problem_source == "pycutest")
        labelled = problem_sets.labelled(specs)
        with document.at():
            _check_size(len(labelled) * len(solvers) * (1 + specification.noise_repeats))
            _check_available([spec.unavailable for spec in specs], "problem")
            _check_available([variant.solver.unavailable for variant in solvers], "solver")
        _check_analysis(specification, document, [each.name for each in solvers], [*labelled, *(s.name for s in specs)])
        problems = [PlannedProblem(label, *named, _problem_key(named[1], users)) for label, named in labelled.items()]
        return Plan(path, specification, problems, solvers, [_solver_key(each, users) for each in solvers], users)


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"the study has {runs:,} runs or more; the limit is {MOST_RUNS:,}")


def _check_available(reasons: list[str], kind: str) -> None:
    if all(reasons):
        raise InputError(f"no {kind} of the study can run here: {reasons[0]}")


def _variants(specification: Specification, document: Document) -> list[Variant]:
    with document.at("protocol"):
        protocol = chosen_protocol(specification.protocol)
    found: list[Variant] = []
    for position, entry in enumerate(specification.solvers):
        with document.at("solvers", position):
            taken = {variant.name for variant in found}
            if (name := solver_name(entry, taken)) in taken:
                raise InputError(f"two solvers are called {name}; give one its own `name`")
            found += variants(entry, name, protocol, specification.grid)
            _check_size(len(found) * len(specification.problems))
    for key in specification.grid:
        if not any(key in variant.point for variant in found):
            free = {plain_name(name) for v in found for name in (*v.solver.parameters, *v.solver.settings)}
            with document.at("grid", key):
                if key in free:
                    raise InputError(f"every solver that has {key} fixes it, so this grid applies to none")
                raise unknown("parameter or setting of these solvers", key, sorted(free))
    return found


def _check_analysis(specification: Specification, document: Document, solvers: list[str], problems: list[str]) -> None:
    with document.at("analysis"):
        check_names("solver of this study", specification.analysis.solvers_named, solvers)
        check_names("problem of this study", specification.analysis.curves, problems)
    if published := specification.published:
        with document.at("published"):
            check_names("solver of this study", published.solvers_named, solvers)
            if published.table:
                read_published(published.table, Path(document.origin).parent)


def _problem_key(spec: ProblemSpec, users: plugins.Plugins) -> str:
    if spec.unavailable:
        return ""
    if spec.source != "user":
        return loading.fingerprint(spec)
    problem = USER_PROBLEMS[spec.name]
    return digest(loading.fingerprint(spec), users.fingerprint(problem.factory, problem.data_files))


def _solver_key(variant: Variant, users: plugins.Plugins) -> str:
    solver = variant.solver
    if solver.unavailable:
        return ""
    if solver.is_users:
        return digest(solver.fingerprint, users.fingerprint(EXTERNAL_SOLVERS[solver.method].minimise))
    return solver.fingerprint
