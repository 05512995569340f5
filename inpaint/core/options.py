"""How a method declares its options, and how values from users are checked against them."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from inpaint.errors import InputError

Value = bool | int | float | str
Declared = TypeVar("Declared")

_TRUTHS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Option:
    """One option: a switch, one of `choices`, or a number from `low` to `high` (whole if `low` is an int).

    An option may have both a range and choices, as a rank that is a number or "auto".
    """

    default: Value
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The accepted values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        words = list(self.choices)
        if isinstance(self.low, int):
            words.append(f"a whole number from {self.low} to {self.high}")
        elif self.low is not None:
            words.append(f"a number from {self.low:g} to {self.high:g}")
        return " or ".join(words)

    def parse(self, name: str, given: object) -> Value:
        """Return `given`, which may be text from a command line, as a checked value."""
        if isinstance(self.default, bool):
            value: Value | None = _TRUTHS.get(str(given).lower())
        elif isinstance(given, str) and given in self.choices:
            value = given
        else:
            value = self._number(given)
        if value is None:
            raise InputError(f"The option {name} must be {self.allowed}, not {given!r}.")
        return value

    def _number(self, given: object) -> float | None:
        if self.low is None or self.high is None:
            return None
        if isinstance(given, bool | np.bool_) or not isinstance(given, Real | str):
            return None
        try:
            number = float(given)
        except (ValueError, OverflowError):
            return None
        if not (math.isfinite(number) and self.low <= number <= self.high):
            return None
        if isinstance(self.low, int):
            return int(number) if number.is_integer() else None
        return number


def option(
    default: Value,
    help: str,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """Declare a field of an options dataclass."""
    return dataclasses.field(default=default, metadata={"option": Option(default, help, low, high, choices)})


def tile_option(default: int) -> Any:
    """Declare `tile`, which every method has."""
    return option(default, "The longest side, in pixels, that is solved in one piece.", 64, 4096)


@dataclass(frozen=True)
class Options:
    """The base of every method's options."""

    tile: int = tile_option(512)


@dataclass(frozen=True)
class Seeded:
    """A mix-in for the options of methods that use random numbers."""

    seed: int = option(0, "Another seed gives other grain, and another fill of a wide hole.", 0, 2**31 - 1)


def describe(declared: type) -> dict[str, Option]:
    """Return the options of a dataclass by name, with the shared `tile` last."""
    fields = sorted(dataclasses.fields(declared), key=lambda field: field.name == "tile")
    return {field.name: field.metadata["option"] for field in fields}


def parse_options(declared: type[Declared], given: Mapping[str, object], owner: str) -> Declared:
    """Build `declared` from a user's values; `owner` names the method in errors."""
    options = describe(declared)
    for name in given:
        if name not in options:
            raise InputError(f"{owner} has no option {name!r}; it has {', '.join(options)}.")
    return declared(**{name: options[name].parse(name, value) for name, value in given.items()})
