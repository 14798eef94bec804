"""Problems that users add from their own Python files."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from cgsolvers.errors import InputError
from cgsolvers.problems.problem import Measure, PairOrFormula, Problem

Factory = TypeVar("Factory", bound=Callable[..., Any])

_made: ContextVar[dict[tuple[str, int | None], Problem] | None] = ContextVar("made", default=None)


@contextmanager
def making_each_once() -> Iterator[None]:
    """For planning, which asks several times about one problem. Elsewhere a factory may read globals that change."""
    token = _made.set({})
    try:
        yield
    finally:
        _made.reset(token)


@dataclass(frozen=True)
class UserProblem:
    name: str
    factory: Callable[..., Any]
    data_files: tuple[str, ...]
    measures: Mapping[str, Measure] = field(default_factory=dict)

    def make(self, n: int | None) -> Problem:
        n = n if "n" in inspect.signature(self.factory).parameters else None
        if (made := _made.get()) is None:
            return self._make(n)
        if (self.name, n) not in made:
            made[self.name, n] = self._make(n)
        return made[self.name, n]

    def _make(self, n: int | None) -> Problem:
        try:
            made = self.factory() if n is None else self.factory(n=n)
            if isinstance(made, Problem):
                return replace(made, name=self.name, measures={**made.measures, **self.measures})
            function, x0 = made
            problem = Problem.from_callable(function, x0, self.name, self.measures)
            return replace(problem, evaluate=PairOrFormula(function, problem.x0, self.name))
        except InputError as error:
            raise InputError(f"problem {self.name} could not be set up: {error}") from error
        except Exception as error:
            raise InputError(f"problem {self.name} could not be set up as a pair (fg, x0): {error!r}") from error


USER_PROBLEMS: dict[str, UserProblem] = {}


def problem(
    name: str, data_files: Sequence[str] = (), measures: Mapping[str, Measure] | None = None
) -> Callable[[Factory], Factory]:
    """Register a function that returns (fg, x0), (f, x0) with f in plain NumPy, or a Problem. It may take `n`.

    `data_files`, relative to the Python file, travel with it to workers, and a change in them reruns the problem.
    """

    def register(factory: Factory) -> Factory:
        USER_PROBLEMS[name] = UserProblem(name, factory, tuple(data_files), measures or {})
        return factory

    return register
