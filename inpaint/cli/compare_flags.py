"""Turn the flags of `inpaint compare` into its job."""

import argparse
import re
from pathlib import Path

from inpaint.cli import arguments as shared
from inpaint.comparison.job import Builtin, Candidate, CompareJob, Function, Results
from inpaint.comparison.sweeps import expand
from inpaint.core.options import describe
from inpaint.errors import InputError
from inpaint.jobs.job import MaskSource
from inpaint.jobs.mask_sources import MASK_FLAGS
from inpaint.methods.registry import find_method

_TARGET = r"(.+\.py|\w[\w.-]*):\w[\w.]*"
_DETAILS_OF = {way.name: way.details for way in MASK_FLAGS if way.compared}


def compare_job(arguments: argparse.Namespace) -> CompareJob:
    """Return the comparison that the parsed flags describe."""
    return CompareJob(
        arguments.image,
        arguments.output,
        _masks(arguments),
        _methods(arguments),
        baseline=arguments.baseline,
        reference=arguments.reference,
        max_pixels=arguments.max_pixels,
        data_range=arguments.data_range,
        metrics=arguments.metrics,
        ssim_window=arguments.ssim_window,
        variable=arguments.variable,
        volume=arguments.volume,
        overwrite=arguments.overwrite,
        time_limit=arguments.time_limit,
    )


def _masks(arguments: argparse.Namespace) -> tuple[MaskSource, ...]:
    """Each mask is read as if it alone had been given, with those of the other flags that bear on it."""
    given = vars(arguments)
    chosen = [
        (flag, value)
        for flag in _DETAILS_OF
        if given[flag] not in (None, False)
        for value in (given[flag] if isinstance(given[flag], list) else [given[flag]])
    ]
    if not chosen:
        raise InputError("Give at least one mask, such as --random 0.5, --generate text or --mask FILE.")
    # A detail that bears on no mask stays, for `mask_source` to refuse.
    blank = {name: arguments.default(name) for flag, _ in chosen for name in (flag, *_DETAILS_OF[flag])}
    return tuple(
        shared.mask_source(
            argparse.Namespace(
                **given | blank | {name: given[name] for name in _DETAILS_OF[flag]} | {flag: value}
            )
        )
        for flag, value in chosen
    )


def _methods(arguments: argparse.Namespace) -> dict[str, Candidate]:
    settings = shared.parse_settings(arguments.set)
    functions = [_named(text, "--with", "module:function", _TARGET) for text in arguments.functions]
    folders = [_named(text, "--results", "FOLDER", ".+") for text in arguments.results]
    own: list[tuple[str, Candidate]] = []
    for name, target in functions:
        keys = [key for key in settings if key.rpartition(".")[0] == name]
        own.append((name, Function(target, {key.rpartition(".")[2]: settings.pop(key) for key in keys})))
    methods: dict[str, Candidate] = dict(_builtins(arguments.methods, settings))
    for name, entrant in own + [(name, Results(Path(folder))) for name, folder in folders]:
        if methods.setdefault(name, entrant) != entrant:
            raise InputError(f"Two of the methods are named {name!r}; choose another name for yours.")
    if not methods:
        raise InputError("--methods names no method.")
    return expand(methods)


def _named(text: str, flag: str, form: str, pattern: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not re.fullmatch(pattern, value, re.DOTALL):
        raise InputError(f"{flag} takes NAME={form}, not {text!r}.")
    return name, value


def _builtins(listed: str, settings: dict[str, str]) -> dict[str, Builtin]:
    """Hand each setting to the method that it names, or else to every method that has the option."""
    methods: dict[str, str] = {}
    for word in filter(None, map(str.strip, listed.split(","))):
        name, _, method = word.rpartition("=")
        if methods.setdefault(name or method, method) != method:
            raise InputError(f"Two of the methods are named {name or method!r}.")
    declared = {name: describe(find_method(method).options) for name, method in methods.items()}
    options: dict[str, dict[str, str]] = {name: {} for name in methods}
    for key in sorted(settings, key=lambda key: "." in key):
        owner, _, option = key.rpartition(".")
        takers = [name for name in methods if name == owner or (not owner and option in declared[name])]
        if not takers:
            raise InputError(f"--set {key} applies to none of the methods compared ({', '.join(methods)}).")
        for name in takers:
            options[name][option] = settings[key]
    return {name: Builtin(method, options[name]) for name, method in methods.items()}
