"""What the commands print: results on stdout, progress and notes on stderr."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from inpaint.jobs.running import Outcome


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Yield a function that shows a fraction from 0 to 1, and any count. Only a terminal gets a bar."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with tqdm(total=1.0, desc=label, bar_format=layout, disable=None, leave=False, miniters=0) as bar:

        def show(fraction: float, count: str = "") -> None:
            bar.set_postfix_str(count, refresh=False)
            bar.update(min(fraction, 1) - bar.n)

        yield show


def print_notes(notes: Iterable[str]) -> None:
    from tqdm import tqdm

    for note in notes:
        tqdm.write(f"inpaint: {note}", file=sys.stderr)  # above any bar


def print_outcome(outcome: "Outcome", as_json: bool) -> None:
    print_notes(outcome.notes)
    scores = outcome.scores
    if as_json:
        print(json.dumps(outcome.summary()))
        return
    parts = ", ".join(name for name in outcome.used if name != outcome.method)
    details = ", ".join(filter(None, [parts, f"rank {outcome.rank}" if outcome.rank else ""]))
    share = outcome.filled / (outcome.width * outcome.height)
    print(
        f"{printable(outcome.output)}: filled {outcome.filled:,} pixels ({share:.2%}) with {outcome.method}"
        f"{f' ({details})' if details else ''} in {outcome.seconds:.2f} s"
    )
    if scores:
        print(f"whole picture: {_measures(scores.psnr, scores.ssim)}")
        if scores.hole_psnr is not None:
            print(f"hole only:     {_measures(scores.hole_psnr, scores.hole_ssim)}")


def printable(path: Path | str) -> str:
    """A path as it is, unless it holds control characters or cannot be encoded for the terminal."""
    text, encoding = str(path), sys.stdout.encoding or "utf-8"
    return (text if text.isprintable() else repr(text)).encode(encoding, "backslashreplace").decode(encoding)


def _measures(psnr: float, ssim: float | None) -> str:
    return f"PSNR {psnr:.2f} dB" + ("" if ssim is None else f", SSIM {ssim:.4f}")
