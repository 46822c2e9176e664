"""The kinds of value in a config: what each makes of typed text, and how the JSON Schema describes it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from swamp.checks import unknown
from swamp.experiments.config.reading import Unquoted

_FLAGS = {
    spelling: word in ("true", "yes", "on")
    for word in ("true", "yes", "on", "false", "no", "off")
    for spelling in (word, word.title(), word.upper())
}
NAME_PATTERN = "^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$"


class Verbatim(str):
    """Text that stays text, even if it looks like a number or a flag."""


def canonical(value: Any) -> Any:
    """One spelling for each number: 3, 3.0, "03" and "3e0" give 3, and "1/8" gives 0.125. Other text stays."""
    if isinstance(value, list):
        return [canonical(item) for item in value]
    if isinstance(value, str):
        value = str(value) if isinstance(value, Verbatim) else _read_number(str(value))
    if isinstance(value, float):
        value = float(f"{value:.12g}")  # so that a range's 0.30000000000000004 is the typed 0.3
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return value


def _read_number(text: str) -> int | float | str:
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        if "/" in text:
            return float(Fraction(text.replace(" ", "")))
        if re.fullmatch(r"[-+]?[\d_]+", text):
            return int(text)
        if re.match(r"[-+]?0[xob]", text):
            return int(text, 0)
        return float(re.sub(r"(?i)\.(?=inf|nan)", "", text))
    return text


def as_flag(value: object) -> object:
    """True or False for one of YAML's words for them; anything else stays."""
    return _FLAGS.get(value, value) if isinstance(value, str) else value


def _number(value: object) -> object:
    number = canonical(value)
    if isinstance(number, bool | str):
        raise ValueError("must be a number")
    return number


def _parameter(value: object) -> object:
    return list(map(_scalar, value)) if isinstance(value, list) else _scalar(value)


def _scalar(value: object) -> object:
    if not isinstance(value, int | float | str):
        raise ValueError("must be a number, a text or a list of them")
    if not isinstance(value, Unquoted):
        return canonical(value)
    if re.fullmatch(r"[-+\d.]+(:[-+\d.]+)+", value):
        raise ValueError("is no number; write a range as {start: 10, stop: 50, step: 10}, and put text in quotes")
    return canonical(as_flag(value))


def _folder_name(name: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ValueError("must be a plain folder name: letters, digits, '_', '-' and '.', from a letter or a digit")
    return name


def _text(value: object) -> object:
    return str(value) if isinstance(value, int | float | str) and not isinstance(value, bool) else value


@dataclass(frozen=True, eq=False)
class AlsoAs:
    """Tells the JSON Schema of a shorthand that a validator takes."""

    shorthand: JsonSchemaValue

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        return {"anyOf": [handler(schema), self.shorthand]}


SCALAR = {"type": ["number", "string", "boolean"]}
VALUE = {"anyOf": [SCALAR, {"type": "array", "items": SCALAR}]}
# A validator runs after those to its right. Bounds go before it, where they reach the JSON Schema.
NUMERIC = BeforeValidator(_number)
WRITTEN = AlsoAs({"type": "string", "pattern": r"^[-+]?[0-9._]+([eE][-+]?[0-9]+| */ *[0-9]+)?$"})

# For a Literal, since older pydantic takes no subclass of str for one.
PLAIN = BeforeValidator(_text)

Text = Annotated[str, Field(min_length=1), BeforeValidator(_text), AlsoAs({"type": "number"})]
Name = Annotated[
    Text, AfterValidator(_folder_name), WithJsonSchema({"type": ["string", "number"], "pattern": NAME_PATTERN})
]
Number = Annotated[float, Field(allow_inf_nan=False), NUMERIC, WRITTEN]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), NUMERIC, WRITTEN]
Count = Annotated[int, Field(ge=1), NUMERIC, WRITTEN]
Value = Annotated[Any, AfterValidator(_parameter), WithJsonSchema(VALUE)]
Choices = Annotated[
    list[Value], BeforeValidator(lambda value: value if isinstance(value, list) else [value]), AlsoAs(SCALAR)
]


class Section(BaseModel):
    """A mapping that takes only its own keys."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if cls.model_config.get("extra") == "allow":
            return given
        if isinstance(given, dict) and (extra := [str(key) for key in given if key not in cls.model_fields]):
            raise ValueError(
                "; ".join(
                    f"{key}: {given.get(key)!r:.60}: {unknown('key', key, cls.model_fields)}" for key in extra[:20]
                )
            )
        return given
