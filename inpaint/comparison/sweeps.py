"""Expand an option with several values, such as rank=2,4,8, into one method for each value."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod

from inpaint.comparison.job import Builtin, Candidate, Function, Results, Sweep
from inpaint.errors import InputError

MOST_POINTS = 200  # of one method's sweep


def expand(methods: Mapping[str, Candidate]) -> dict[str, Candidate]:
    """Return the methods, with each combination of a sweep's values under a name such as "qtnn rank=4"."""
    return dict(point for name, method in methods.items() for point in _points(name, method))


def collapse(methods: Mapping[str, Candidate]) -> dict[str, Candidate]:
    """Undo `expand`."""
    whole: dict[str, Candidate] = {}
    for name, method in methods.items():
        if isinstance(method, Results) or not method.sweep:
            whole[name] = method
            continue
        points = points_of(methods, method.sweep).values()
        values = {
            key: ",".join(dict.fromkeys(point.options[key] for point in points))
            for key in method.sweep.options
        }
        whole[method.sweep.name] = replace(method, options={**method.options, **values}, sweep=None)
    return whole


def points_of(methods: Mapping[str, Candidate], sweep: Sweep) -> dict[str, Builtin | Function]:
    """Return the methods that belong to a sweep, by name."""
    return {
        name: each for name, each in methods.items() if not isinstance(each, Results) and each.sweep == sweep
    }


def sweeps_in(methods: Mapping[str, Candidate]) -> list[Sweep]:
    """Return each sweep once."""
    return list(
        dict.fromkeys(each.sweep for each in methods.values() if not isinstance(each, Results) and each.sweep)
    )


def _points(name: str, method: Candidate) -> Iterator[tuple[str, Candidate]]:
    options = {} if isinstance(method, Results) else method.options
    values = {
        key: [*dict.fromkeys(map(str.strip, text.split(",")))]
        for key, text in options.items()
        if _is_list(text)
    }
    if isinstance(method, Results) or not values:
        yield name, method
        return
    if (count := prod(map(len, values.values()))) > MOST_POINTS:
        raise InputError(f"The sweep of {name} has {count:,} points; the limit is {MOST_POINTS}.")
    for combination in product(*values.values()):
        chosen = dict(zip(values, combination, strict=True))
        title = " ".join([name, *(f"{key}={value}" for key, value in chosen.items())])
        yield title, replace(method, options={**options, **chosen}, sweep=Sweep(name, tuple(values)))


def _is_list(text: str) -> bool:
    """Commas within brackets or quotes belong to one value of a user's function."""
    return "," in text and not text.startswith(("(", "[", "{", "'", '"'))
