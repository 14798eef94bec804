"""A solver of the study at each point of the grids that apply to it."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cgsolvers.errors import InputError
from cgsolvers.methods import Method
from cgsolvers.methods.language import dai_liao_rule, direction_rule, plain_name
from cgsolvers.methods.restarts import restarted
from cgsolvers.solver.external import ExternalSolver
from cgsolvers.solver.protocol import SETTINGS, Protocol, as_protocol
from cgsolvers.solver.solving import STOPPING_SETTINGS, Solver, configure, find_method
from cgsolvers.study.solver_entry import SolverEntry

MOST_GRID_POINTS = 10_000
NO_SETTING = "default"


@dataclass(frozen=True)
class Variant:
    name: str
    point: dict[str, Any]  # its values on the grids
    solver: Solver
    definition: str  # a formula, or the source of a named method
    restarts: tuple[str, ...]

    @property
    def setting(self) -> str:
        return ",".join(f"{key}={_written(value)}" for key, value in self.point.items()) or NO_SETTING


def _written(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(map(str, value)) or "none"
    return repr(float(value)).removesuffix(".0") if type(value) in (int, float) else str(value).lower()


def chosen_protocol(choice: Mapping[str, Any], base: Protocol | str = "default") -> Protocol:
    settings = dict(choice)
    return as_protocol(settings.pop("base", base)).changed(**settings)


def variants(entry: SolverEntry, name: str, protocol: Protocol, shared_grid: Mapping[str, list]) -> list[Variant]:
    """A shared grid applies where the solver has that parameter or setting, and does not fix it itself."""
    protocol = chosen_protocol(entry.protocol, protocol)
    fixed = {*entry.parameters, *entry.protocol}
    grid = {key: values for key, values in shared_grid.items() if key not in fixed} | entry.grid
    first_values = {key: values[0] for key, values in grid.items() if key not in SETTINGS or key in entry.grid}
    numbers = {key: value for key, value in first_values.items() if type(value) in (int, float)}
    method, definition = _method(entry, name, numbers | entry.parameters)

    settings = SETTINGS if isinstance(method, Method) else STOPPING_SETTINGS
    own = {*map(plain_name, configure(method, protocol, {}).parameters), *settings, *entry.grid}
    grid = {key: values for key, values in sorted(grid.items()) if key in own}
    if (size := math.prod(map(len, grid.values()))) > MOST_GRID_POINTS:
        raise InputError(f"the grid has {size:,} points for {name}; the limit is {MOST_GRID_POINTS:,}")
    found = {}
    for values in itertools.product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        solver = configure(method, protocol, entry.parameters | point)
        point |= {key: getattr(solver.protocol, key) for key, value in point.items() if isinstance(value, str)}
        point = {key: list(value) if isinstance(value, tuple) else value for key, value in point.items()}
        restarts = (*method.rule.restarts, *solver.protocol.restarts) if isinstance(method, Method) else ()
        variant = Variant(name, point, solver, definition, restarts)
        found[variant.setting] = variant
    return list(found.values())


def _method(entry: SolverEntry, name: str, defaults: dict[str, float]) -> tuple[Method | ExternalSolver, str]:
    if entry.t is not None:
        rule = dai_liao_rule(entry.t, defaults, entry.plus, entry.fixed_point)
        definition = f"Dai-Liao{'+' * entry.plus}, t = {entry.t}{', with a fixed-point step' * entry.fixed_point}"
    elif entry.beta is not None:
        rule, definition = direction_rule({"d": entry.beta}, defaults), f"beta = {entry.beta}"
    elif entry.direction is not None:
        rule = direction_rule(entry.direction, defaults)
        definition = "d = " + " + ".join(f"({text}) {v}" for v, text in ({"g": "-1"} | entry.direction).items())
    else:
        found = find_method(entry.method or name)
        if isinstance(found, ExternalSolver) and entry.restart:
            raise InputError(f"{found.name} is an external solver, so it cannot take a restart")
        definition = found.source if found.name == name else f"{found.name}; {found.source}".rstrip("; ")
        if isinstance(found, ExternalSolver) or not entry.restart:
            return found, definition
        rule = found.rule
    return Method(name, restarted(rule, entry.restart)), definition


def solver_name(entry: SolverEntry, taken: set[str]) -> str:
    if entry.method is not None and entry.name is None:
        return find_method(entry.method).name
    if entry.name is None:
        return next(name for name in (f"new{number or ''}" for number in itertools.count()) if name not in taken)
    defined = (entry.method, entry.beta, entry.t, entry.direction)
    if not entry.name.strip() or not entry.name.isprintable() or len(entry.name) > 100:
        raise InputError("a solver's name must be one line of 1 to 100 characters")
    return find_method(entry.name).name if all(part is None for part in defined) else entry.name
