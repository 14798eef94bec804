"""The one Problem type, for compiled kernels and Python callables alike."""

import ctypes
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from cgsolvers.errors import InputError
from cgsolvers.native.machine import Function

# void kernel(double *x, double *g, double *f, void *data, double *work)
KERNEL_TYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)


class _Scratch(threading.local):
    """f and then the work space, for each thread that calls a kernel from Python."""

    def __init__(self, work_size: int) -> None:
        self.values = np.zeros(8 + work_size)
        self.address = self.values.ctypes.data


class Kernel:
    """Compiled f and g. Each caller brings its own work space, zeroed at first, so a kernel can be shared."""

    def __init__(self, function: Function, data: np.ndarray, work_size: int) -> None:
        self.function, self.data, self.work_size = function, data, work_size
        self.value_function = function
        self._call, self._data_address = KERNEL_TYPE(function.address), data.ctypes.data
        self._scratch = _Scratch(work_size)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        g, f_address = np.empty_like(x), self._scratch.address
        self._call(x.ctypes.data, g.ctypes.data, f_address, self._data_address, f_address + 64)
        return self._scratch.values.item(0), g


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

    @property
    def n(self) -> int:
        return self.x0.size

    @property
    def kernel(self) -> Kernel | None:
        """The compiled form, if there is one."""
        return self.evaluate if isinstance(self.evaluate, Kernel) else None

    @property
    def is_python(self) -> bool:
        return not isinstance(self.evaluate, Kernel)

    def fg(self, x: ArrayLike) -> tuple[float, np.ndarray]:
        point = np.ascontiguousarray(x, dtype=float)
        if point.shape != self.x0.shape:
            raise InputError(f"{self.name} takes a vector of length {self.n}, not one of shape {point.shape}")
        result = self.evaluate(point)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise InputError(f"the function of {self.name} must return the pair (f, g)")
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
