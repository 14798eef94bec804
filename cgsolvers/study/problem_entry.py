"""An entry of `problems` in a study file."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cgsolvers.errors import InputError
from cgsolvers.reading.document import Section, Several, Text, one_of


class ProblemEntry(Section):
    """One problem or a group of them, narrowed by the filters."""

    name: Text | None = None
    set: Text | None = None
    file: Text | None = None
    n: Several[int] | None = None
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
        return self
