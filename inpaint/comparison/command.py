"""The command that repeats a comparison, quoted for this platform's shell."""

import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from inpaint.comparison import FUNCTION_SECONDS
from inpaint.comparison.job import Builtin, CompareJob, Function, Results
from inpaint.comparison.sweeps import collapse
from inpaint.files import MAX_PIXELS
from inpaint.jobs.mask_sources import ENTRY_KINDS

_PLAIN_IN_CMD = re.compile(r"[\w.:/\\+-]+", re.ASCII)


def command(job: CompareJob) -> str:
    """Return the command line that repeats a comparison."""

    def shown(path: Path) -> str:
        text = str(path.relative_to(job.base) if job.base else path)
        return f"./{text}" if text.startswith("-") else text

    words = ["inpaint", "compare", shown(job.images)]
    for flag, *values in _flags(job):
        texts = [shown(value) if isinstance(value, Path) else str(value) for value in values]
        words += [f"{flag}={texts[0]}"] if texts and texts[0].startswith("-") else [flag, *texts]
    words += ["-o", "repeated" if job.base else shown(job.output)]
    return " ".join(map(_quote_for_cmd if sys.platform == "win32" else shlex.quote, words))


def _flags(job: CompareJob) -> Iterator[tuple[str] | tuple[str, object]]:
    yield from _mask_flags(job)
    if job.reference:
        yield "--reference", job.reference
    if job.data_range:
        yield "--data-range", repr(job.data_range)
    if job.max_pixels > MAX_PIXELS:
        yield "--max-megapixels", f"{job.max_pixels / 1e6:g}"
    if job.metrics:
        yield "--metrics", ",".join(job.metrics)
    if job.ssim_window != "uniform":
        yield "--ssim-window", job.ssim_window
    if job.variable:
        yield "--variable", job.variable
    if job.volume:
        yield ("--volume",)
    methods = collapse(job.methods)
    ours = {name: entrant for name, entrant in methods.items() if isinstance(entrant, Builtin)}
    yield (
        "--methods",
        ",".join(name if name == one.method else f"{name}={one.method}" for name, one in ours.items()),
    )
    for name, entrant in methods.items():
        if isinstance(entrant, Results):
            yield "--results", f"{name}={entrant.folder}"
            continue
        if isinstance(entrant, Function):
            yield "--with", f"{name}={entrant.target}"
        yield from (("--set", f"{name}.{option}={value}") for option, value in entrant.options.items())
    if job.baseline:
        yield "--baseline", job.baseline
    if job.time_limit != FUNCTION_SECONDS:
        yield "--time-limit", f"{job.time_limit:g}"


def _mask_flags(job: CompareJob) -> Iterator[tuple[str] | tuple[str, object]]:
    for mask in job.masks:
        if mask.file:
            yield "--mask", mask.file
        elif mask.kind:
            yield ("--random", mask.ratio) if mask.kind == "random" else ("--generate", mask.kind)
        elif mask.colour:
            yield "--mask-color", mask.colour
            if mask.tolerance is not None:
                yield "--tolerance", mask.tolerance
        else:
            yield ("--mask-from-alpha" if mask.from_alpha else "--mask-from-nodata",)
    if seeds := [mask.seed for mask in job.masks if mask.kind]:
        yield "--seed", seeds[0]
    if ratios := [mask.ratio for mask in job.masks if mask.kind in ENTRY_KINDS]:
        yield "--ratio", ratios[0]
    if any(mask.per_entry for mask in job.masks):
        yield ("--per-entry",)
    if variables := [mask.mask_variable for mask in job.masks if mask.mask_variable]:
        yield "--mask-variable", variables[0]
    if job.masks[0].invert:
        yield ("--invert-mask",)
    if job.masks[0].grow:
        yield "--grow", job.masks[0].grow


def _quote_for_cmd(word: str) -> str:
    """Windows' cmd.exe knows only double quotes, and expands `%NAME%` even inside them."""
    if _PLAIN_IN_CMD.fullmatch(word):
        return word
    # A program reads backslashes before a quote as escapes, and a doubled quote as one.
    pieces = (re.sub(r'\\+(?="|\Z)', r"\g<0>\g<0>", piece).replace('"', '""') for piece in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)
