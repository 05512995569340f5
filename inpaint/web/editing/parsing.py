"""Validate a request's JSON and convert it to the job dataclass that it describes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, get_type_hints

from pydantic import TypeAdapter, ValidationError
from pydantic_core import SchemaValidator

from inpaint.errors import InputError

Job = TypeVar("Job")

_KINDS = {"int": "a whole number", "float": "a number", "finite": "a number"}
"""By the first word of Pydantic's name for a fault."""


@dataclass(frozen=True)
class JsonJob:
    """Wraps a function so that its `job`, the last argument before `progress`, is given as JSON.

    The JSON is then parsed in the worker, where a long message cannot hold up the server.
    """

    function: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        *before, message, progress = arguments
        return self.function(*before, parse(get_type_hints(self.function)["job"], message), progress)


def parse(kind: type[Job], message: bytes) -> Job:
    """Parse JSON into a value of type `kind`, or raise InputError."""
    try:
        return _validator(kind).validate_json(message)  # type: ignore[arg-type]
    except ValidationError as error:
        raise InputError(describe_error(error.errors(include_input=False)[0])) from None


def describe_error(fault: Mapping[str, Any]) -> str:
    """Say what is wrong with a value that Pydantic has refused."""
    name = next((part[:40] for part in reversed(fault["loc"]) if isinstance(part, str)), "request")
    kind = _KINDS.get(fault["type"].partition("_")[0])
    return f"The {name} must be {kind}." if kind else f"The {name} cannot be used."


@cache
def _validator(kind: type) -> SchemaValidator:
    return SchemaValidator(_strict(TypeAdapter(kind).core_schema))


def _strict(schema: Any) -> Any:
    """Make a schema refuse non-finite numbers, and stop at a list's first error, as a report on each could
    take gigabytes.
    """
    if isinstance(schema, list):
        return [_strict(inner) for inner in schema]
    if not isinstance(schema, dict):
        return schema
    rules = {"list": {"fail_fast": True}, "float": {"allow_inf_nan": False}}.get(str(schema.get("type")), {})
    return {key: _strict(inner) for key, inner in schema.items()} | rules
