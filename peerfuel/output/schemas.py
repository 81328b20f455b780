"""JSON Schemas, generated from the models that the readers check against."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from scenarios.io.spec import ScenarioSpec
from sim.schedule.spec import ScheduleSpec
from sim.validation.result_json import json_text


class _WithoutNull(GenerateJsonSchema):
    """None only marks a key as left out; TOML cannot even write it."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def schema_text(kind: str) -> str:
    """The JSON Schema of a file whose `kind` is "scenario" or "schedule"."""
    spec = ScenarioSpec if kind == "scenario" else ScheduleSpec
    schema: dict[str, Any] = spec.model_json_schema(schema_generator=_WithoutNull)
    if spec is ScenarioSpec:  # The reader asks for these itself, to go on checking without them.
        schema["required"] = ["format", "orbit", "satellites"]
        durations = [key for key in spec.model_fields if key.startswith("duration_")]
        schema["oneOf"] = [{"required": [key]} for key in durations]
        for table in ("SatelliteSpec", "ServicerSpec", "DepotSpec"):
            schema["$defs"][table]["required"] = ["id"]
    return json_text(
        {"$schema": _WithoutNull.schema_dialect} | schema | {"title": f"peerfuel {kind}"}
    )
