"""The one Problem type, for compiled kernels and Python callables alike."""

import ctypes
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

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
        self._call, self._data_address = KERNEL_TYPE(function.address), data.ctypes.data
        self._scratch = _Scratch(work_size)

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        g, f_address = np.empty_like(x), self._scratch.address
        self._call(x.ctypes.data, g.ctypes.data, f_address, self._data_address, f_address + 64)
        return self._scratch.values.item(0), g


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise f from x0. Bounds are ignored, and `has_bounds` records that the source has some."""

    name: str
    x0: np.ndarray = field(repr=False)
    evaluate: Callable[[np.ndarray], tuple[Any, Any]] = field(repr=False)
    has_bounds: bool = False
    # f and g as separate functions, where there are such: a gradient that is not needed is then not computed.
    separately: tuple[Callable[[np.ndarray], Any], Callable[[np.ndarray], Any]] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        x0 = np.array(self.x0, dtype=float, ndmin=1)
        if x0.ndim != 1 or x0.size == 0:
            raise InputError(f"x0 must be a non-empty vector, but its shape is {x0.shape}")
        if not np.isfinite(x0).all():
            raise InputError("x0 must be finite")
        x0.flags.writeable = False
        object.__setattr__(self, "x0", x0)

    @classmethod
    def from_callable(cls, fg: Callable[[np.ndarray], tuple[Any, Any]], x0: ArrayLike, name: str = "callable") -> Self:
        """A problem from plain Python: `fg(x)` returns f and its gradient."""
        return cls(name, np.asarray(x0), fg)

    @property
    def n(self) -> int:
        return self.x0.size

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
