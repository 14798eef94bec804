"""An entry of `problems` in a study file."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cgsolvers.errors import InputError
from cgsolvers.problems.starts import Random, Start, multiple
from cgsolvers.reading.document import Section, Several, Text, one_of
from cgsolvers.reading.starts import finite, read_start, repeated

MOST_RANDOM_STARTS = 1000


class StartEntry(Section):
    """One start or several. A number, a list of numbers or a text stands for `point`."""

    point: Any = None
    multiples: Several[float] | None = None
    random: Annotated[int, Field(ge=1, le=MOST_RANDOM_STARTS)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    between: tuple[float, float] = (-1.0, 1.0)
    around: Annotated[str, one_of("centre", "zero", "standard")] = "zero"

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, Mapping) else {"point": written}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(kind is not None for kind in (self.point, self.multiples, self.random)) != 1:
            raise InputError("a start is a number, a list of numbers, or a mapping with one of multiples and random")
        if self.random is None and self.model_fields_set & {"seed", "between", "around"}:
            raise InputError("seed, between and around belong to random starts")
        if not self.starts():
            raise InputError("give at least one multiple")
        return self

    def starts(self) -> list[Start | None]:
        """None is the standard start."""
        if self.multiples is not None:
            return [multiple(finite(factor)) for factor in self.multiples]
        if self.random is not None:
            low, high = map(finite, self.between)
            if low >= high:
                raise InputError("`between` takes the lower end first, and then a higher one")
            return [Random(k, self.seed, low, high, self.around == "standard") for k in range(1, self.random + 1)]
        if isinstance(self.point, str):
            return [read_start(self.point)]
        return [repeated(self.point if isinstance(self.point, list | tuple) else [self.point])]


class ProblemEntry(Section):
    """One problem or a group of them, narrowed by the filters."""

    name: Text | None = None
    set: Text | None = None
    file: Text | None = None
    n: Several[int] | None = None
    starts: Several[StartEntry] | None = None
    parameters: dict[str, float] = Field(default_factory=dict)
    kind: Annotated[str, one_of("kind", "unconstrained", "bounded")] | None = None
    min_n: int | None = None
    max_n: int | None = None
    exclude: Several[Text] = Field(default_factory=list)

    @classmethod
    def expand(cls, written: Any) -> Any:
        if not isinstance(written, str):
            return written
        name, _, size = written.strip().rpartition(" ")
        return {"name": name, "n": size} if name and size.isdigit() else {"name": written}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.name, self.set, self.file)) != 1:
            raise InputError("give exactly one of name, set and file (`set: cutest` is every CUTEst problem)")
        if self.starts == []:
            raise InputError("`starts` is empty; leave it out for the standard start")
        return self
