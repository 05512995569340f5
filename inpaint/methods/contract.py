"""The interface of an inpainting method: its declaration, its arguments and its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from inpaint.core.options import Options, parse_options
from inpaint.core.types import Floats, Hole, Pixels

OptionsT = TypeVar("OptionsT", bound=Options)


class Report(Protocol):
    """The callback that a method calls after each step.

    It drives progress, previews, plots and cancelling.
    """

    def __call__(self, done: float, residual: float | None = None, estimate: Pixels | None = None) -> None:
        """`done` runs from 0 to 1. A step with a `residual` counts as an iteration of the history."""


def ignore_report(done: float, residual: float | None = None, estimate: Pixels | None = None) -> None:
    """Discard a progress report."""


@dataclass(frozen=True)
class Filled:
    """A method's result. Only the pixels in the hole are read from `picture`."""

    picture: Pixels
    rank: int | None = None
    undetermined: Hole | None = None
    """The pixels that the method's model cannot determine."""


@dataclass(frozen=True)
class Declaration(Generic[OptionsT]):
    """What users see of a method. The page's controls, the CLI's checks and the docs derive from it."""

    name: str
    summary: str
    citation: str
    options: type[OptionsT]
    takes: frozenset[str] = field(default=frozenset(), kw_only=True)
    """Which of "source" and "guide" it can use."""
    keeps_values: bool = field(default=False, kw_only=True)
    """Whether a picture of a few flat values gets only those. A `Method` is then called with `flat=True`."""
    solve_tensor: Callable[[Floats, Hole, OptionsT, Report], Filled] | None = field(
        default=None, kw_only=True
    )
    """Fills a whole array of three or four axes, under a mask of its own shape. Its missing entries are zero.
    """

    def configure(self, given: Mapping[str, object]) -> OptionsT:
        """Check a user's options."""
        return parse_options(self.options, given, f"The method {self.name}")


@dataclass(frozen=True)
class Method(Declaration[OptionsT]):
    """A method that fills a hole.

    `solve` gets a region or tile of any size from 1×2 up, with zeros in its hole, and with at least one
    known and one missing pixel. It may be called from several threads at once. It is called as
    `solve(picture, hole, options, report)`, with those of `source` (like `hole`) and `guide` (like `picture`)
    as keywords that it takes. Either may be None or absent.
    """

    solve: Callable[..., Filled]
    context: int | None = None
    """Pixels of context that a thin hole needs. None asks for as much as a tile holds."""
    context_per_depth: float = 0
    """Further pixels of context for each pixel from the hole's centre to its edge."""
    needs_source: bool = False
    """Whether it copies whole patches. The pipeline then gives it a `source` without people or text, and
    widens its surroundings until they hold enough of the user's."""
    copies_from: Callable[[OptionsT], tuple[int, int]] | None = None
    """How far down and across a second window lies. `solve` gets it as `copy`, and its hole as `unseen`."""
    blends: bool = True
    """Whether averaging two of its results is valid, so that tiles may be cross-faded."""

    def stages(self, hole: Hole, options: OptionsT, guided: bool = False) -> list["Stage"]:
        """Take the whole hole in one stage."""
        return [Stage(self, options, hole)]


@dataclass(frozen=True)
class Stage:
    """A method with its options, assigned to one part of a hole."""

    method: Method[Any]
    options: Options
    part: Hole


@dataclass(frozen=True)
class Chooser(Declaration[OptionsT]):
    """A method that hands each part of a hole to another method."""

    stages: Callable[[Hole, OptionsT, bool], list[Stage]]
    """Splits a hole into stages, given the options and whether there is a guide."""
