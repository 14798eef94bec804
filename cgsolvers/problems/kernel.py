"""Compiled f and g: loading them, and calling them from Python."""

import ctypes
import threading
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from cgsolvers.fingerprint import digest
from cgsolvers.native.machine import Function, assemble, cached_function
from cgsolvers.sealed import Sealed

# void kernel(double *x, double *g, double *f, void *data, double *work)
KERNEL_TYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)
LONGEST_COPIED = 2000  # up to this n, copying x and g costs less than asking NumPy for their addresses

Evaluation = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Kernel:
    """Each caller brings its own work space, zeroed at first, so a kernel can be shared.

    `build` gives the cache entry. It is called at the first use, so that a problem can be planned without compiling.
    """

    def __init__(self, build: Callable[[], Sealed], n: int) -> None:
        self._build, self.n = build, n
        self._of_thread = threading.local()
        self._loading = threading.Lock()
        self._loaded: dict[str, Function] = {}

    @cached_property
    def _entry(self) -> Sealed:
        return self._build()

    @property
    def data(self) -> np.ndarray:
        return self._entry.arrays["data"]

    @property
    def work_size(self) -> int:
        return self._entry.header["work_size"]

    @property
    def function(self) -> Function:
        return self._once("fg", lambda: Function(self._entry.arrays["code"]))

    @property
    def value_function(self) -> Function:
        """It writes the same bits to f as `function`, and leaves g alone. Few searches need it, so it may compile."""
        return self._once("f", self._load_value_function)

    def _load_value_function(self) -> Function:
        if "value_code" in self._entry.arrays:
            return Function(self._entry.arrays["value_code"])
        source = self._entry.arrays["value_source"].tobytes()
        return cached_function(digest("value", source), lambda: assemble(source.decode()))

    def _once(self, name: str, load: Callable[[], Function]) -> Function:
        """A second load would free the code that another thread is running."""
        if name not in self._loaded:
            with self._loading:
                if name not in self._loaded:
                    self._loaded[name] = load()
        return self._loaded[name]

    def __call__(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            evaluate = self._of_thread.evaluate
        except AttributeError:
            evaluate = self._of_thread.evaluate = _evaluation(self.function, self.data, self.work_size, self.n)
        return evaluate(x)


def _evaluation(function: Function, data: np.ndarray, work_size: int, n: int) -> Evaluation:
    """With a work space of its own, and as many arguments as possible converted once."""
    call, work = KERNEL_TYPE(function.address), np.zeros(8 + work_size)
    f_and_rest = [array.ctypes.data_as(ctypes.c_void_p) for array in (work, data, work[8:])]
    read_f = partial(work.item, 0)

    def in_place(x: np.ndarray) -> tuple[float, np.ndarray]:
        x, g = np.ascontiguousarray(x, dtype=float).reshape(n), np.empty(n)
        call(x.ctypes.data, g.ctypes.data, *f_and_rest)
        return read_f(), g

    if n > LONGEST_COPIED:
        return in_place
    own_x, own_g = np.zeros(n), np.zeros(n)
    run = partial(call, own_x.ctypes.data_as(ctypes.c_void_p), own_g.ctypes.data_as(ctypes.c_void_p), *f_and_rest)

    def by_copying(x: np.ndarray) -> tuple[float, np.ndarray]:
        own_x[...] = x
        run()
        return read_f(), own_g.copy()

    return by_copying
