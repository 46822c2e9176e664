"""The JSON Schema for editors. `python -m swamp.experiments.config.json_schema > config/schema.json` renews it."""

import json

from pydantic.json_schema import GenerateJsonSchema

from swamp.experiments.config.figures import PANELS
from swamp.experiments.config.schema import Config
from swamp.experiments.config.values import NAME_PATTERN
from swamp.experiments.metrics import BUILT_IN as METRICS
from swamp.experiments.metrics import STANDARD
from swamp.experiments.records import KINDS
from swamp.registry import BUILT_IN


class _WithoutTitles(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> str:
    """The models' schema, with what `load_config` and the registry add to them."""
    schema = Config.model_json_schema(schema_generator=_WithoutTitles)
    sections = schema["$defs"]
    experiment = sections["Experiment"]
    for kind, names in BUILT_IN.items():
        sections[kind] = {"anyOf": [{"enum": sorted(names)}, {"type": "string", "pattern": r"^[^:\s]+:[^:\s]+$"}]}
        owner = sections["Solver"] if kind == "method" else experiment
        owner["properties"][kind]["anyOf"] = [{"$ref": f"#/$defs/{kind}"}]
    experiment["properties"]["solvers"]["items"]["anyOf"][1] = {"$ref": "#/$defs/method"}
    sections["Panel"]["properties"]["show"]["examples"] = [*PANELS, *STANDARD, *METRICS]
    experiment["properties"]["metrics"]["items"]["examples"] = METRICS
    in_grid = [{"required": ["grid"], "properties": {"grid": {"required": [kind]}}} for kind in KINDS]
    pieces = [{"anyOf": [{"required": [kind]}, axis]} for kind, axis in zip(KINDS, in_grid, strict=True)]
    # What a preset supplies need not be given.
    experiment |= {"if": {"required": ["extends"]}, "else": {"required": experiment.pop("required"), "allOf": pieces}}
    schema["dependencies"] = {"experiments": schema.pop("required")}
    for key in ("experiments", "figures"):
        named = schema["properties"][key]
        (section,) = named.pop("patternProperties", {"": named.get("additionalProperties")}).values()
        named |= {"additionalProperties": section, "propertyNames": {"pattern": NAME_PATTERN}}
    return json.dumps({"$schema": "http://json-schema.org/draft-07/schema#"} | schema, indent=1, sort_keys=True)


if __name__ == "__main__":
    print(json_schema())
