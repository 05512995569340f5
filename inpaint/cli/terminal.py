"""What the commands print: results on stdout, progress and notes on stderr."""

import codecs
import io
import json
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from inpaint.pipeline.metrics import METRICS
from inpaint.runtime.notice import COMPILING, on_compiling

if TYPE_CHECKING:
    from inpaint.jobs.outcome import Outcome

_PLAIN_SIGNS = {"×": "x", "–": "-", "−": "-", "≤": "<=", "≥": ">=", "°": " degrees"}


def tolerate_any_encoding() -> None:
    """Spell out what the output's encoding lacks; a pipe or a file on Windows has little beyond Latin."""
    codecs.register_error("spell", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign = error.object[error.start]
    name = unicodedata.name(sign, "")
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower().replace("lamda", "lambda"), error.start + 1
    return _PLAIN_SIGNS.get(sign, sign).encode("ascii", "backslashreplace").decode(), error.start + 1


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Yield a function that shows a fraction from 0 to 1, and any count. Only a terminal gets a bar."""
    tell_once = cache(lambda: print_notes([COMPILING]))
    with on_compiling(lambda busy: tell_once() if busy else None):
        if not sys.stderr.isatty():
            yield lambda fraction, count="": None
            return
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
        with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, miniters=0) as bar:

            def show(fraction: float, count: str = "") -> None:
                bar.set_postfix_str(count, refresh=False)
                bar.update(min(fraction, 1) - bar.n)

            yield show


def print_notes(notes: Iterable[str]) -> None:
    """Print messages on stderr, above any progress bar."""
    for note in notes:
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.write(f"inpaint: {note}", file=sys.stderr)  # above any bar
        else:
            print(f"inpaint: {note}", file=sys.stderr)


def print_outcome(outcome: "Outcome", as_json: bool) -> None:
    """Print a job's notes on stderr, and its summary on stdout as text or JSON."""
    print_notes(outcome.notes)
    scores = outcome.scores
    if as_json:
        print(json.dumps(outcome.summary()))
        return
    details = [name for name in outcome.used if name != outcome.method]
    if outcome.rank:
        details.append(f"rank {outcome.rank}")
    if (finish := outcome.options.get("finish")) and (scores or finish == "exact"):
        details.append(f"finish={finish}")
    share = outcome.filled / (outcome.entries or outcome.width * outcome.height)
    frames = f" in {outcome.frames} frames" if outcome.frames > 1 else ""
    method = f"{outcome.method} ({', '.join(details)})" if details else outcome.method
    print(
        f"{printable(outcome.output)}: filled {outcome.filled:,} "
        f"{'entries' if outcome.entries else 'pixels'} ({share:.2%}){frames} "
        f"with {method} in {outcome.seconds:.2f} s"
    )
    for shot in outcome.from_shots:
        print(f"from {printable(shot.name)}: {shot.pixels:,} pixels")
    if scores:
        print(f"whole picture: {_measures(scores.psnr, scores.ssim)}, data range {scores.data_range:g}")
        if scores.hole_psnr is not None:
            print(f"hole only:     {_measures(scores.hole_psnr, scores.hole_ssim)}")
        for name, value in scores.metrics.items():
            metric = METRICS[name]
            print(
                f"{metric.title}: {'undefined' if value is None else format(value, metric.style)}. "
                f"{metric.convention}"
            )


def printable(path: Path | str) -> str:
    """Return a path as it is, unless it holds control characters or the terminal cannot encode it."""
    text, encoding = str(path), sys.stdout.encoding or "utf-8"
    return (text if text.isprintable() else repr(text)).encode(encoding, "backslashreplace").decode(encoding)


def _measures(psnr: float, ssim: float | None) -> str:
    return f"PSNR {psnr:.2f} dB" + ("" if ssim is None else f", SSIM {ssim:.4f}")
