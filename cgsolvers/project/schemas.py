"""JSON schemas of study files and of the configuration, for editors. The package's own checks go further."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from cgsolvers.project.settings import Settings
from cgsolvers.solver.protocol import SETTINGS
from cgsolvers.study.specification import Specification

_NUMBERS = {"anyOf": [{"type": "number"}, {"type": "array", "items": {"type": "number"}}]}
# What may stand in the place of a section.
_SHORTHANDS = {"ProblemEntry": ["string"], "SolverEntry": ["string"], "Jobs": ["integer"]}
_SHORTHANDS |= {"StartEntry": ["number", "string", "array"]}


class _WithShorthands(GenerateJsonSchema):
    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        full = super().function_before_schema(schema)
        match schema["function"]["function"].__name__:
            case "_as_list" | "_pairs":
                return {"anyOf": [full["items"], full]}
            case "_as_text":
                return {"type": ["string", "number"]}
            case "_protocol":
                return {"type": ["string", "object"]}
        return full

    def model_schema(self, schema: Any) -> dict[str, Any]:
        full, name = super().model_schema(schema), schema["cls"].__name__
        if name == "SolverEntry":
            full["additionalProperties"] = _NUMBERS
            full["properties"] = dict.fromkeys(SETTINGS, True) | full["properties"]
            full["properties"]["t"] = {"anyOf": [full["properties"]["t"], _NUMBERS]}
        return full | {"type": ["object", *_SHORTHANDS[name]]} if name in _SHORTHANDS else full

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schemas() -> dict[str, dict[str, Any]]:
    models = {"config.schema.json": Settings, "study.schema.json": Specification}
    return {name: model.model_json_schema(schema_generator=_WithShorthands) for name, model in models.items()}  # type: ignore[attr-defined]


if __name__ == "__main__":
    for file_name, content in schemas().items():
        Path(sys.argv[1], file_name).write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
