"""The kernels that a default fill calls, in order and with their types, so that they can be compiled ahead.

It is only a hint. A kernel that it lacks is compiled when it is called, and a stale line is passed over.
`python -m inpaint.pipeline.warming` writes it.
"""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

import numba
import numpy as np
from numba.core import types

FILE = Path(__file__).with_name("roster.jsonl")


def line(kernel: Any, signature: Iterable[Any]) -> str:
    return json.dumps([_home(kernel.py_func), *map(_spell, signature)])


@cache
def lines() -> list[str]:
    try:
        return FILE.read_text().splitlines()
    except OSError:
        return []


def read(line: str) -> tuple[Any, tuple[Any, ...]]:
    """The kernel and its signature."""
    home, *arguments = json.loads(line)
    return resolve_name(home), tuple(map(_parse, arguments))


def _home(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


def _spell(kind: Any) -> object:
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + " readonly" * (not kind.mutable)
    if isinstance(kind, types.BaseTuple):
        parts, named = [_spell(part) for part in cast(Any, kind)], getattr(kind, "instance_class", None)
        return {_home(named): parts} if named else parts
    return str(kind)


def _parse(spelled: Any) -> Any:
    if isinstance(spelled, list):
        return types.BaseTuple.from_types([*map(_parse, spelled)])
    if isinstance(spelled, dict):
        ((home, parts),) = spelled.items()
        return types.BaseTuple.from_types([*map(_parse, parts)], resolve_name(home))
    name, *shape = spelled.split()
    examples = {"bool": True, "NumPyRandomGeneratorType": np.random.default_rng(0)}
    scalar = numba.typeof(examples[name]) if name in examples else getattr(types, name)
    return types.Array(scalar, int(shape[0]), shape[1], readonly="readonly" in shape) if shape else scalar
