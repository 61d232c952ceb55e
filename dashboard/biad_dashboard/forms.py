"""Forms made from msgspec types, so that a setting's title, help and bounds are declared once."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import msgspec
from msgspec import inspect

# A text that may be longer than this gets a box of several lines.
_ONE_LINE = 500


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    help: str
    kind: Literal["text", "paragraph", "lines", "integer", "number", "choice", "flag"]
    required: bool
    default: Any
    shape: Any
    choices: tuple[str, ...] = ()
    bounds: tuple[tuple[str, float], ...] = ()
    max_length: int | None = None

    def show(self, value: Any) -> str:
        """A value as it stands in the form; `read` takes it back unchanged."""
        if value is None or value is False:
            return ""
        if self.kind == "lines":
            return "\n".join(map(str, value))
        return str(value).removesuffix(".0") if self.kind == "number" else str(value)

    def read(self, text: str) -> Any:
        text = text.replace("\r\n", "\n").strip()
        if self.kind == "flag":
            return bool(text)
        if not text:
            if self.required:
                raise ValueError("Fill this in.")
            return self.default
        try:
            value = self._parse(text)
            msgspec.convert(value, self.shape)
        except (ValueError, OverflowError):
            raise ValueError(self._expectation()) from None
        return value

    def _parse(self, text: str) -> Any:
        if self.kind == "lines":
            return [line.strip() for line in text.split("\n") if line.strip()]
        if self.kind == "integer":
            return int(text)
        if self.kind == "number":
            if not math.isfinite(float(text)):
                raise ValueError(text)
            return float(text)
        return text

    def _expectation(self) -> str:
        if self.kind == "choice":
            return f"Choose one of: {', '.join(self.choices)}."
        if self.kind in ("integer", "number"):
            number = "a whole number" if self.kind == "integer" else "a number"
            bounds = " and ".join(f"{words} {limit:,}" for words, limit in self.bounds)
            return f"Enter {number}{' that is ' if bounds else ''}{bounds}."
        if self.kind == "lines" and self.max_length:
            return f"Enter at most {self.max_length:,} lines, and keep each one short."
        if self.max_length:
            return f"Enter at most {self.max_length:,} characters, in the form described above."
        return "Enter this in the form described above."


class Form:
    """The fields of one type, with what was typed into them and what is wrong with that."""

    def __init__(self, shape: type, values: Mapping[str, Any] | None = None) -> None:
        self._shape = shape
        self.key = shape.__name__.lower()
        self.fields = fields(shape)
        self.text = {f.name: f.show((values or {}).get(f.name, f.default)) for f in self.fields}
        self.errors: dict[str, str] = {}
        self.posted = False

    def read(self, posted: Mapping[str, str]) -> dict[str, Any]:
        """The values that were posted. They are complete only if `errors` stays empty."""
        values, self.posted = {}, True
        for field in self.fields:
            self.text[field.name] = posted.get(field.name, "")
            try:
                values[field.name] = field.read(self.text[field.name])
            except ValueError as error:
                self.errors[field.name] = str(error)
        if not self.errors:
            try:
                msgspec.convert(values, self._shape)
            except msgspec.ValidationError as error:
                self.errors[""] = str(error)
        return values

    def faults(self) -> list[str]:
        titles = {field.name: f"{field.title}: " for field in self.fields}
        return [titles.get(name, "") + error for name, error in self.errors.items()]


@cache
def fields(shape: type) -> tuple[Field, ...]:
    """One for each member of `shape` that has a title, the required ones first."""
    described = inspect.type_info(shape)
    assert isinstance(described, inspect.StructType)
    pairs = zip(msgspec.structs.fields(shape), described.fields, strict=True)
    made = (_field(declared, info) for declared, info in pairs)
    return tuple(sorted((field for field in made if field.title), key=lambda f: not f.required))


def _field(declared: msgspec.structs.FieldInfo, info: inspect.Field) -> Field:
    inner, notes = _unwrapped(info.type)
    default = None if info.default in (msgspec.NODEFAULT, msgspec.UNSET) else info.default
    field = Field(
        name=info.encode_name,
        title=notes.get("title", ""),
        help=re.sub(r"\s+", " ", notes.get("description", "")),
        kind="text",
        required=info.required,
        default=info.default_factory() if callable(info.default_factory) else default,
        shape=declared.type,
    )
    match inner:
        case inspect.BoolType():
            return replace(field, kind="flag")
        case inspect.IntType() | inspect.FloatType():
            limits = {
                "at least": inner.ge,
                "over": inner.gt,
                "at most": inner.le,
                "under": inner.lt,
            }
            bounds = tuple((words, limit) for words, limit in limits.items() if limit is not None)
            whole = isinstance(inner, inspect.IntType)
            return replace(field, kind="integer" if whole else "number", bounds=bounds)
        case inspect.LiteralType():
            return replace(field, kind="choice", choices=tuple(map(str, inner.values)))
        case inspect.CollectionType(max_length=limit):
            return replace(field, kind="lines", max_length=limit)
        case inspect.StrType(max_length=limit):
            long = (limit or 0) > _ONE_LINE
            return replace(field, kind="paragraph" if long else "text", max_length=limit)
    return field


def _unwrapped(info: inspect.Type) -> tuple[inspect.Type, dict[str, Any]]:
    """The type under annotations and `| None`, with its title and description."""
    if isinstance(info, inspect.Metadata):
        inner, notes = _unwrapped(info.type)
        return inner, notes | (info.extra_json_schema or {})
    if isinstance(info, inspect.UnionType):
        return _unwrapped(next(t for t in info.types if not isinstance(t, inspect.NoneType)))
    return info, {}
