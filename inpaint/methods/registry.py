"""The registry of methods, which imports each one on first use."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from inpaint.errors import InputError
from inpaint.methods.contract import Chooser, Method
from inpaint.models.weights import WEIGHTS

# The module in this package that declares each method, as a constant of its name in capitals.
_HOMES = {
    "auto": "auto",
    "smooth": "smooth",
    "spectral": "spectral",
    "nonlocal": "non_local",
    "texture": "texture",
    "clone": "clone",
    "lama": "networks.published",
    "migan": "networks.published",
    "qtnn": "truncated",
    "wqtnn": "truncated",
    "dwqtnn": "truncated",
    "tnnr": "truncated",
    "dwtnnr": "truncated",
    "tucker": "tucker",
    "tarm": "tarm",
    "toeplitz": "toeplitz",
    "robust": "robust",
    "halrtc": "baselines",
    "tnn": "baselines",
    "tctv": "baselines",
    "wnnm": "baselines",
    "lrqa": "baselines",
    "biharmonic": "biharmonic",
}


class _Registry(Mapping[str, Method[Any] | Chooser[Any]]):
    """Imports a method when it is asked for, so that a job does not wait for the others' libraries."""

    def __getitem__(self, name: str) -> Method[Any] | Chooser[Any]:
        return getattr(import_module(f"{__package__}.{_HOMES[name]}"), name.upper())

    def __iter__(self) -> Iterator[str]:
        return iter(_HOMES)

    def __len__(self) -> int:
        return len(_HOMES)


METHODS = _Registry()


def find_method(name: str) -> Method[Any] | Chooser[Any]:
    """Return the method with this name, or raise `InputError`."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}; choose from {', '.join(METHODS)}.")
    return METHODS[name]


def usable_methods() -> list[str]:
    """Return the names of all methods, except those whose weights are not downloaded."""
    return [name for name in METHODS if name not in WEIGHTS or WEIGHTS[name].present()]
