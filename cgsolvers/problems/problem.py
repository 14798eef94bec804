"""The one Problem type, for compiled kernels and Python callables alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from cgsolvers.errors import InputError
from cgsolvers.problems.kernel import Kernel


@dataclass(frozen=True)
class Measure:
    """A number that judges a run's final x, such as its distance from a known solution."""

    function: Callable[[np.ndarray], Any]
    better: Literal["larger", "smaller"]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"a measure needs a function of x, not {self.function!r}")
        if self.better not in ("larger", "smaller"):
            raise InputError(f'`better` of a measure must be "larger" or "smaller", not {self.better!r}')

    def __call__(self, x: ArrayLike) -> float:
        value = np.asarray(self.function(np.array(x, dtype=float)))
        if value.size != 1 or value.dtype.kind not in "biuf":
            raise InputError(f"a measure must return one real number, not {value!r:.60}")
        return float(value.item())


def _checked_measures(measures: Any) -> dict[str, Measure]:
    example = 'such as {"error": Measure(function, better="smaller")}'
    if not isinstance(measures, Mapping) or not all(isinstance(each, Measure) for each in measures.values()):
        raise InputError(f"`measures` must give each Measure a name, {example}")
    for name in measures:
        # It becomes a variable of a netCDF file, and a part of file names.
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
            raise InputError(f"the name of a measure must be a letter, then letters, digits or _, not {name!r}")
    return dict(measures)


class PairOrFormula:
    """A registered function, which may return (f, g) or f alone.

    Its first use settles which. Until then it is not called, so a crash or a hang in it costs runs and not the plan.
    """

    def __init__(self, function: Callable[[np.ndarray], Any], x0: np.ndarray, name: str) -> None:
        self._function, self._x0, self._name = function, x0, name

    @cached_property
    def settled(self) -> Callable[[np.ndarray], Any]:
        try:
            is_formula = isinstance(self._function(self._x0.copy()), Real)
        except Exception:  # a run will meet this error, and report it
            is_formula = False
        return Problem.from_formula(self._function, self._x0, self._name).evaluate if is_formula else self._function

    def __call__(self, x: np.ndarray) -> Any:
        return self.settled(x)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise f from x0. Bounds are ignored, and `has_bounds` records that the source has some."""

    name: str
    x0: np.ndarray = field(repr=False)
    evaluate: Callable[[np.ndarray], tuple[Any, Any]] = field(repr=False)
    has_bounds: bool = False
    # f and g as separate functions, where there are such: a gradient that is not needed is then not computed.
    separately: tuple[Callable[[np.ndarray], Any], Callable[[np.ndarray], Any]] | None = field(default=None, repr=False)
    measures: Mapping[str, Measure] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        x0 = np.array(self.x0, dtype=float, ndmin=1)
        if x0.ndim != 1 or x0.size == 0:
            raise InputError(f"x0 must be a non-empty vector, but its shape is {x0.shape}")
        if not np.isfinite(x0).all():
            raise InputError("x0 must be finite")
        x0.flags.writeable = False
        object.__setattr__(self, "x0", x0)
        object.__setattr__(self, "measures", _checked_measures(self.measures))

    @classmethod
    def from_callable(
        cls,
        fg: Callable[[np.ndarray], tuple[Any, Any]],
        x0: ArrayLike,
        name: str = "callable",
        measures: Mapping[str, Measure] | None = None,
    ) -> Self:
        """A problem from plain Python: `fg(x)` returns f and its gradient."""
        return cls(name, np.asarray(x0), fg, measures=measures or {})

    @classmethod
    def from_formula(
        cls,
        f: Callable[[np.ndarray], Any],
        x0: ArrayLike,
        name: str = "formula",
        measures: Mapping[str, Measure] | None = None,
    ) -> Self:
        """A compiled problem from `f(x)` in plain NumPy, with its exact gradient. What cannot compile is refused."""
        from cgsolvers.problems.own_formula import formula_kernel

        checked = cls.from_callable(f, x0, name, measures)
        return replace(checked, evaluate=formula_kernel(f, checked.x0, name))

    @property
    def n(self) -> int:
        return self.x0.size

    @property
    def kernel(self) -> Kernel | None:
        """The compiled form, if there is one."""
        evaluate = self.evaluate.settled if isinstance(self.evaluate, PairOrFormula) else self.evaluate
        return evaluate if isinstance(evaluate, Kernel) else None

    @property
    def is_python(self) -> bool:
        return not isinstance(self.evaluate, Kernel)

    def fg(self, x: ArrayLike) -> tuple[float, np.ndarray]:
        if type(self.evaluate) is Kernel and (quick := self.evaluate.by_copying(x)):
            return quick
        point = np.ascontiguousarray(x, dtype=float)
        if point.shape != self.x0.shape:
            raise InputError(f"{self.name} takes a vector of length {self.n}, not one of shape {point.shape}")
        result = self.evaluate(point)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise InputError(f"the function of {self.name} must return the pair (f, g); for f alone, use from_formula")
        return self.checked_value(result[0]), self.checked_gradient(result[1])

    def checked_value(self, f: Any) -> float:
        if isinstance(f, float):
            return float(f)
        if np.size(f) != 1 or f is None:
            raise InputError(f"f of {self.name} must be one number")
        return float(np.asarray(f).item())

    def checked_gradient(self, g: Any) -> np.ndarray:
        gradient = np.asarray(g, dtype=float).ravel()
        if gradient.size != self.n or g is None:
            raise InputError(f"the gradient of {self.name} must have {self.n} entries, like x0")
        return gradient
