"""A solver is a method with all its settings fixed. `solve` makes one and runs it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

from cgsolvers.errors import InputError, UnavailableError, match_name
from cgsolvers.fingerprint import digest, installed_version, source_digest
from cgsolvers.methods import METHODS, Direction, Method
from cgsolvers.methods.language import plain_name
from cgsolvers.methods.restarts import restarted
from cgsolvers.native.program import Program
from cgsolvers.problems.problem import Problem
from cgsolvers.solver import baselines
from cgsolvers.solver.driver import Observer, loop_digest, prepare, run_loop
from cgsolvers.solver.external import EXTERNAL_SOLVERS, ExternalSolver
from cgsolvers.solver.protocol import SETTINGS, Protocol, as_protocol
from cgsolvers.solver.result import TRACE_MODES, Result

# An external solver brings its own search and restarts, and takes only these from a protocol.
STOPPING_SETTINGS = ("gtol", "norm", "relative", "max_iterations", "max_cost", "max_cost_per_n", "gradient_cost")


@dataclass(frozen=True)
class Solver:
    """Plain data, so that it can be sent to a worker. An external solver has a name and no program."""

    method: str
    program: Program | None
    parameters: dict[str, float]
    protocol: Protocol
    is_users: bool = False  # whether it runs a user's Python, which the fingerprint then does not cover
    package: str = ""  # the library behind an external solver

    def prepare(self) -> None:
        """Compile or import now what `run` would on first use."""
        if self.program is not None:
            prepare(self.program)
        elif module := EXTERNAL_SOLVERS[self.method].module:
            __import__(module)

    def run(self, problem: Problem, trace: str = "thinned", observer: Observer | None = None) -> Result:
        if self.unavailable:
            raise UnavailableError(f"{self.method} {self.unavailable}")
        if self.program is None:
            return EXTERNAL_SOLVERS[self.method].run(problem, self.parameters, self.protocol, trace)
        return run_loop(problem, self.program, list(self.parameters.values()), self.protocol, trace, observer)

    @property
    def settings(self) -> dict[str, Any]:
        """The protocol's settings that apply."""
        settings = asdict(self.protocol)
        if self.program is None:
            return {name: settings[name] for name in STOPPING_SETTINGS}
        return settings | {"initial_step": self.protocol.initial_step_rule, "max_trials": self.protocol.trial_limit}

    @property
    def modifies(self) -> bool:
        """Whether its rule can ever report a modified iteration."""
        if self.program is None:
            return False
        return self.program.steps[self.program.outputs[Direction._fields.index("modified")]] != ("const", 0)

    @property
    def unavailable(self) -> str:
        missing = self.package and not self.is_users and installed_version(self.package) is None
        return f"needs the {self.package} package" if missing else ""

    @property
    def fingerprint(self) -> str:
        """A digest of all that determines a run, but for the problem. A method's name plays no part."""
        if self.program is not None:
            settings = {name: value for name, value in self.settings.items() if name != "restarts"}
            return digest(self.program.digest, list(self.parameters.values()), settings, loop_digest())
        harness = source_digest("solver/external.py", "solver/baselines.py", "solver/result.py")
        version = self.package and installed_version(self.package)
        return digest(self.method, self.parameters, self.settings, harness, version)


def find_method(name: str) -> Method | ExternalSolver:
    name = match_name("method", name, [*METHODS, *EXTERNAL_SOLVERS])
    return METHODS[name] if name in METHODS else EXTERNAL_SOLVERS[name]


@lru_cache(maxsize=1024)
def _with_restarts(method: Method, restarts: tuple[str, ...]) -> Method:
    return replace(method, rule=restarted(method.rule, restarts))


def configure(method: str | Method | ExternalSolver, protocol: str | Protocol, options: Mapping[str, Any]) -> Solver:
    """Each option is a parameter of the method or else a setting of the protocol."""
    found = find_method(method) if isinstance(method, str) else method
    options = {plain_name(key): value for key, value in options.items()}
    own = found.defaults if isinstance(found, ExternalSolver) else found.rule.defaults
    own_names = {plain_name(name) for name in own}
    settings = {key: value for key, value in options.items() if key in SETTINGS and key not in own_names}
    protocol = as_protocol(protocol).changed(**settings) if settings else as_protocol(protocol)
    program = None
    if isinstance(found, Method):
        found = _with_restarts(found, protocol.restarts)
        program, own = found.program, found.rule.defaults
    elif ignored := set(settings) - set(STOPPING_SETTINGS):
        raise InputError(f"{found.name} is an external solver, so {', '.join(sorted(ignored))} cannot be set for it")
    parameters = {name: float(value) for name, value in own.items()}
    for key in options.keys() - settings.keys():
        name = match_name(f"parameter of {found.name} or protocol setting", key, [*own, *SETTINGS])
        value = options[key]
        if name not in own or isinstance(value, bool | str) or not hasattr(value, "__float__") or value != value:
            raise InputError(f"{key} of {found.name} must be a number, not {value!r}")
        parameters[name] = float(value)
    if isinstance(found, Method):
        return Solver(found.name, program, parameters, protocol)
    is_users = found.minimise.__module__ != baselines.__name__
    return Solver(found.name, None, parameters, protocol, is_users, found.module.partition(".")[0])


def solve(
    problem: Problem, method: str | Method, protocol: str | Protocol = "default", trace: str = "thinned", **options: Any
) -> Result:
    """Minimise a problem. Options are the method's parameters (`eps=0.05`) or protocol settings (`gtol=1e-8`)."""
    if not isinstance(problem, Problem):
        raise InputError("solve takes a Problem: see load_problem and Problem.from_callable")
    return configure(method, protocol, options).run(problem, match_name("trace mode", trace, TRACE_MODES))
