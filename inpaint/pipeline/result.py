"""The `Result` of a fill, and the `Progress` reported while it runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Progress:
    """Passed to a `progress` callback after each step. An exception from the callback ends the fill."""

    fraction: float
    """From 0 to 1; it never falls."""
    preview: Callable[[], NDArray[np.uint8]]
    """Draws the picture so far: 8-bit RGB, at most 768 pixels a side."""


@dataclass(frozen=True, eq=False)
class Result:
    """A filled picture, and how it was made."""

    image: NDArray[Any] = field(repr=False)
    """The input's shape and dtype, with the known pixels bit for bit."""
    mask: NDArray[np.bool_] = field(repr=False)
    """True where a pixel was filled."""
    method: str
    options: dict[str, Any]
    """Every option, defaults included: passing them back repeats the run."""
    seconds: float
    history: list[float] = field(repr=False)
    """The residual after each iteration, averaged over the tiles that took that many."""
    used: dict[str, int]
    """The number of pixels that each method filled; `auto` may use two."""
    rank: int | None = None
    """The rank used by a method that takes one; the median, over several tiles."""
    suggested: NDArray[np.bool_] | None = field(default=None, repr=False)
    """From `repair`: true at possible damage that was left unchanged."""
    notes: tuple[str, ...] = ()
    """What the user should know of the result, such as pixels that the method cannot recover."""
    from_shots: tuple[int, ...] = ()
    """The number of pixels that came from each of the `shots`. `used` counts the rest."""


def within_range(
    progress: Callable[[Progress], object] | None, start: float, stop: float
) -> Callable[[Progress], object] | None:
    """Return a callback for a stage that takes the progress from `start` to `stop`."""
    return progress and (
        lambda step: progress(Progress(start + step.fraction * (stop - start), step.preview))
    )
