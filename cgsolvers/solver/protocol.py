"""A protocol is everything about a run except the problem and the direction rule."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from cgsolvers.errors import InputError, match_name
from cgsolvers.linesearch import INITIAL_STEPS, SEARCHES, USUAL_INITIAL_STEP
from cgsolvers.methods.restarts import RESTARTS

_CHOICES = {"line_search": SEARCHES, "initial_step": (*INITIAL_STEPS, "auto"), "norm": ("max", "euclidean")}
_WHOLE = ("max_trials", "max_iterations")
_NO_LIMIT = ("max_iterations", "max_cost")


@dataclass(frozen=True)
class Protocol:
    line_search: str = "bracket-zoom"
    initial_step: str = "auto"  # the usual rule of the search
    delta: float = 1e-4
    sigma: float = 0.9
    weak_wolfe: bool = False
    max_trials: int = 0  # 0 is the search's usual number
    restarts: tuple[str, ...] = ()
    gtol: float = 1e-6
    norm: str = "max"
    relative: bool = False  # whether gtol is multiplied by 1 + |f|
    max_iterations: float = 10_000
    max_cost: float = math.inf
    max_cost_per_n: float = 0.0
    gradient_cost: float = 3.0  # cost = nfev + gradient_cost njev

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _checked(field.name, getattr(self, field.name), field.default))
        if not 0 < self.delta < self.sigma < 1:
            raise InputError(f"a protocol needs 0 < delta < sigma < 1, not delta {self.delta} and sigma {self.sigma}")
        if self.line_search == "approximate-wolfe" and self.delta >= 0.5:
            raise InputError("the approximate-wolfe search needs delta < 0.5")
        if self.max_iterations == self.max_cost == math.inf:
            raise InputError("a protocol needs max_iterations or max_cost, or a run might never end")

    def changed(self, **settings: Any) -> Self:
        return replace(self, **{match_name("protocol setting", key, SETTINGS): v for key, v in settings.items()})

    @property
    def initial_step_rule(self) -> str:
        return USUAL_INITIAL_STEP[self.line_search] if self.initial_step == "auto" else self.initial_step

    @property
    def trial_limit(self) -> int:
        return self.max_trials or (20 if self.line_search == "cubic" else 60)

    def cost_limit(self, n: int) -> float:
        return self.max_cost + self.max_cost_per_n * n

    def tolerance(self, f: float) -> float:
        return self.gtol * (1 + abs(f)) if self.relative else self.gtol


def _checked(name: str, value: Any, default: Any) -> Any:
    if name in _CHOICES:
        return match_name(name.replace("_", " "), value, _CHOICES[name])
    if name == "restarts":
        names = value if isinstance(value, list | tuple) else [] if value in (None, "none") else [value]
        return tuple(match_name("restart", restart, RESTARTS) for restart in names)
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return value
    if name in _NO_LIMIT and value in (None, math.inf):
        return math.inf
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < 1e18 or (name in _WHOLE and not number.is_integer()):
        raise InputError(f"{name} must be a {'whole ' if name in _WHOLE else ''}number, 0 or more, not {value!r}")
    return int(number) if name in _WHOLE else number


SETTINGS = tuple(field.name for field in fields(Protocol))

_RESTART = Protocol(gtol=1e-5, relative=True)
_QUADRATIC_MODEL = Protocol(line_search="cubic", restarts=("powell", "angle"), norm="euclidean", max_iterations=2000)
PROTOCOLS = {
    # The exact Wolfe conditions cannot be met once rounding hides the fall in f, which is often before gtol is.
    "default": Protocol(line_search="approximate-wolfe", sigma=0.1),
    "fixed-point": Protocol(sigma=0.99, max_iterations=math.inf, max_cost=20_000, max_cost_per_n=50, gradient_cost=2),
    "restart": _RESTART,
    "eprp": _RESTART,
    "quadratic-model": _QUADRATIC_MODEL,
    "spectral-dy": _QUADRATIC_MODEL.changed(restarts=("angle",)),
}


def as_protocol(protocol: str | Protocol) -> Protocol:
    return protocol if isinstance(protocol, Protocol) else PROTOCOLS[match_name("protocol", protocol, PROTOCOLS)]
