"""Running the compiled loop from Python: memory, function pointers, pauses and the result."""

import ctypes
import math
import time
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from cgsolvers.fingerprint import digest, installed_version, source_digest
from cgsolvers.linesearch import INITIAL_STEPS, SEARCHES
from cgsolvers.methods import Direction, Step
from cgsolvers.native import LANES
from cgsolvers.native.lowering import scalar_function
from cgsolvers.native.machine import Function, assemble, cached_function
from cgsolvers.native.program import Program
from cgsolvers.problems.problem import KERNEL_TYPE, Kernel, Problem
from cgsolvers.solver.protocol import Protocol
from cgsolvers.solver.result import STATUSES, TRACE_COLUMNS, TRACE_GROWTH, Result
from cgsolvers.solver.state import STATE

# Called with x, f and the gradient after each iteration. A true result stops the run.
Observer = Callable[[np.ndarray, float, np.ndarray], Any]

_VECTORS = ("x", "g", "d", "trial_x", "trial_g")
_WORK_HEADER = 8
_ENTRIES_BETWEEN_PAUSES = 2_000_000  # pauses let Ctrl-C through
_MOST_ITERATIONS_BETWEEN_PAUSES = 4096


def loop_digest() -> str:
    parts = ("loop", "state", "driver", "result")
    return source_digest("native/*.py", "linesearch/*.py", *(f"solver/{part}.py" for part in parts))


@cache
def _loop() -> tuple[Function, Callable[[int], None]]:
    def build() -> np.ndarray:
        from cgsolvers.solver import loop

        return loop.compiled()

    function = cached_function(digest("loop", loop_digest(), installed_version("numba")), build)
    return function, ctypes.CFUNCTYPE(None, ctypes.c_void_p)(function.address)


@lru_cache(maxsize=256)
def _rule(program: Program) -> Function:
    """void rule(step and parameters, direction, g, g0, d): the vectors are there for rules that will need them."""
    return cached_function(digest("rule", program.digest), lambda: assemble(scalar_function(program, pointers=5)))


class _Run:
    def __init__(self, problem: Problem, rule: Function, parameters: Sequence[float], protocol: Protocol) -> None:
        self.problem, self.protocol, self.error = problem, protocol, None
        self.memory = np.zeros(1, STATE)
        self.state: Any = self.memory[0]
        self.line: Any = self.state["line"]
        self._allocate_vectors()
        self._connect_problem()
        self.rule_input = np.array([0.0] * len(Step._fields) + list(parameters))
        self.rule_output = np.zeros(len(Direction._fields))
        self._set(self.line, delta=protocol.delta, sigma=protocol.sigma)
        self._set(self.line, weak=protocol.weak_wolfe, max_trials=protocol.trial_limit)
        self._set(
            self.state,
            n=problem.n,
            x_max=abs(problem.x0).max(),
            rule=rule.address,
            rule_input=self.rule_input.ctypes.data,
            rule_output=self.rule_output.ctypes.data,
            search=SEARCHES.index(protocol.line_search),
            initial_step=INITIAL_STEPS.index(protocol.initial_step_rule),
            euclidean=protocol.norm == "euclidean",
            relative=protocol.relative,
            gtol=protocol.gtol,
            max_iterations=protocol.max_iterations,
            max_cost=protocol.cost_limit(problem.n),
            gradient_cost=protocol.gradient_cost,
            best_f=math.inf,
            t=math.nan,
            avoided_min=math.inf,
            avoided_max=-math.inf,
        )

    @staticmethod
    def _set(record: Any, **values: Any) -> None:
        for name, value in values.items():
            record[name] = value

    def _allocate_vectors(self) -> None:
        n = self.problem.n
        # Each vector starts a cache line, and at another place in its page than the others.
        pitch = -(-n // 512) * 512 + 72
        self.pool = np.zeros(pitch * (len(_VECTORS) + 1) + 8)
        self.pool_address = self.pool.ctypes.data
        addresses = [self.pool_address + -self.pool_address % 64 + 8 * pitch * i for i in range(len(_VECTORS) + 1)]
        self.state["best_x"] = addresses.pop()
        self._set(self.line, size=-(-n // LANES) * LANES, **dict(zip(_VECTORS, addresses, strict=True)))
        self.vector(self.line["x"])[:] = self.problem.x0

    def vector(self, address: int) -> np.ndarray:
        start = (address - self.pool_address) // 8
        return self.pool[start : start + self.problem.n]

    def _connect_problem(self) -> None:
        problem, kernel = self.problem, self.problem.evaluate
        self.work = np.zeros(_WORK_HEADER + (kernel.work_size if isinstance(kernel, Kernel) else 0))
        self.line["work"] = self.work.ctypes.data
        self.callbacks: list[Any] = []
        if isinstance(kernel, Kernel):
            self._set(self.line, value_function=kernel.function.address, data=kernel.data.ctypes.data)
            return
        self.line["in_python"] = 1
        if problem.separately is None:
            self.line["value_function"] = self._callback(problem.fg)
        else:
            f, g = problem.separately
            self.line["value_function"] = self._callback(lambda x: (problem.checked_value(f(x)), None))
            self.line["gradient_function"] = self._callback(lambda x: (math.nan, problem.checked_gradient(g(x))))

    def _callback(self, function: Callable[[np.ndarray], tuple[float, Any]]) -> int:
        def evaluate(x: int, g: int, *_: int) -> None:
            try:
                self.work[0], gradient = function(self.vector(x).copy())
                if gradient is not None:
                    self.vector(g)[:] = gradient
                self.line["interrupted"] = 0
            except BaseException as error:  # it cannot cross compiled code, so it is raised once the loop returns
                self.error = error  # type: ignore[assignment]

        self.callbacks.append(KERNEL_TYPE(evaluate))
        return ctypes.cast(self.callbacks[-1], ctypes.c_void_p).value or 0

    def run(self, advance: Callable[[int], None], trace_mode: str, observer: Observer | None) -> Result:
        state, line, address = self.state, self.line, self.memory.ctypes.data
        stride = 1 if observer else min(_ENTRIES_BETWEEN_PAUSES // self.problem.n + 1, _MOST_ITERATIONS_BETWEEN_PAUSES)
        state["trace_growth"] = 1.0 if trace_mode == "all" else TRACE_GROWTH
        trace, cpu_time, status = np.empty((0, len(TRACE_COLUMNS))), 0.0, "running"
        while status == "running":
            before = state["nit"]
            if len(trace) < state["trace_rows"] + stride + 1:
                grown = np.empty((2 * len(trace) + stride + 1, len(TRACE_COLUMNS)))
                grown[: state["trace_rows"]] = trace[: state["trace_rows"]]
                trace = grown
            self._set(state, trace=trace.ctypes.data, pause_at=before + stride)
            started = time.process_time()
            advance(address)
            cpu_time += time.process_time() - started
            if line["interrupted"]:
                raise self.error or KeyboardInterrupt()
            status = list(STATUSES)[state["status"]]
            if observer and state["nit"] > before:
                wish = observer(self.vector(line["x"]).copy(), float(line["f0"]), self.vector(line["g"]).copy())
                if wish and status == "running":
                    status = "stopped"
                    state["status"] = list(STATUSES).index(status)
                    advance(address)
        return self._result(status, cpu_time, trace[: 0 if trace_mode == "none" else state["trace_rows"]].copy())

    def _result(self, status: str, cpu_time: float, trace: np.ndarray) -> Result:
        state, line = self.state, self.line
        any_avoided = state["avoided_min"] < math.inf
        return Result(
            x=self.vector(line["x"]).copy(),
            jac=self.vector(line["g"]).copy(),
            fun=float(line["f0"]),
            gnorm=math.sqrt(state["gg"]) if state["euclidean"] else float(state["g_max"]),
            status=status,
            cost=float(line["nfev"] + self.protocol.gradient_cost * line["njev"]),
            cpu_time=cpu_time,
            trace=dict(zip(TRACE_COLUMNS, trace.T, strict=True)),
            avoided_ratio_min=float(state["avoided_min"]) if any_avoided else math.nan,
            avoided_ratio_max=float(state["avoided_max"]) if any_avoided else math.nan,
            **{name: int(line[name]) for name in ("nfev", "njev")},
            **{name: int(state[name]) for name in ("nit", "n_modified", "n_restarts", "n_fallbacks")},
        )


def prepare(program: Program) -> None:
    _loop()
    _rule(program)


def run_loop(
    problem: Problem,
    program: Program,
    parameters: Sequence[float],
    protocol: Protocol,
    trace_mode: str = "thinned",
    observer: Observer | None = None,
) -> Result:
    rule = _rule(program)
    run = _Run(problem, rule, parameters, protocol)
    try:
        return run.run(_loop()[1], trace_mode, observer)
    finally:
        run.callbacks.clear()  # they refer back to the run, which would keep its vectors alive
