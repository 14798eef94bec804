"""An entry of `solvers` in a study file."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from cgsolvers.errors import InputError
from cgsolvers.methods.language import plain_name
from cgsolvers.reading.document import Section, Several, Text, one_of


def _plain_keys(written: Any) -> Any:
    if not isinstance(written, Mapping):
        return written
    plain = {plain_name(key).replace("-", "_").replace(" ", "_"): value for key, value in written.items()}
    if len(plain) < len(written):
        raise InputError(f"two of {', '.join(written)} are the same name")
    return plain


def _protocol(written: Any) -> Any:
    return {"base": written} if isinstance(written, str) else _plain_keys(written)


def _is_numeric(value: Any) -> bool:
    values = value if isinstance(value, list) else [value]
    return bool(values) and all(type(each) in (int, float) for each in values)


Parameters = Annotated[dict[str, float], BeforeValidator(_plain_keys)]
Grid = Annotated[dict[str, Annotated[Several[Any], Field(min_length=1)]], BeforeValidator(_plain_keys)]
ProtocolChoice = Annotated[dict[str, Any], BeforeValidator(_protocol)]  # `base`, and the settings that differ from it


class SolverEntry(Section):
    name: Text | None = None
    method: Text | None = None
    beta: Text | None = None
    t: Text | None = None
    direction: dict[Annotated[str, one_of("vector", "g", "d", "s", "y")], Text] | None = None
    plus: bool = False
    fixed_point: bool = False
    restart: Several[Text] = Field(default_factory=list)
    parameters: Parameters = Field(default_factory=dict)
    grid: Grid = Field(default_factory=dict)
    protocol: ProtocolChoice = Field(default_factory=dict)

    @classmethod
    def expand(cls, written: Any) -> Any:
        """A bare name is a method. Any other key with a number is a parameter, and with several a grid."""
        if not isinstance(written, Mapping):
            return {"method": written} if isinstance(written, str) else written
        entry = _plain_keys(written)
        for key in [key for key, value in entry.items() if key not in cls.model_fields and _is_numeric(value)]:
            section = "grid" if isinstance(entry[key], list) else "parameters"
            if isinstance(given := entry.get(section) or {}, Mapping):
                entry[section] = {**given, key: entry.pop(key)}
        return entry

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        given = [key for key in ("method", "beta", "t", "direction") if getattr(self, key) is not None]
        if len(given) > 1 or not (given or self.name):
            raise InputError("a solver needs exactly one of method, beta, t and direction")
        if (self.plus or self.fixed_point) and self.t is None:
            raise InputError("plus and fixed_point apply to a solver that is defined by its Dai-Liao t")
        if twice := self.parameters.keys() & self.grid.keys():
            raise InputError(f"{', '.join(sorted(twice))} has both a value and a grid")
        return self
