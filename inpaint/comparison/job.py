"""What a comparison is asked to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from inpaint.batch.folders import is_folder
from inpaint.comparison import FUNCTION_SECONDS
from inpaint.files import MAX_PIXELS
from inpaint.jobs.job import MaskSource
from inpaint.pipeline.filling import for_scoring
from inpaint.pipeline.metrics import Scoring


@dataclass(frozen=True)
class Sweep:
    """Says that a method is one point of a sweep: `name` run with one value of each of the `options`."""

    name: str
    options: tuple[str, ...]


@dataclass(frozen=True)
class Builtin:
    """One of our methods, with the options that were set for it."""

    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    sweep: Sweep | None = None

    @property
    def settled_options(self) -> dict[str, Any]:
        """The options that `fill` gets: the finish with the highest PSNR, unless another is set."""
        return for_scoring(self.method, self.options)


@dataclass(frozen=True)
class Function:
    """A user's `(image, mask) -> image`. It is any code at all, so no server may take one from a client."""

    target: str
    """`module:function`, or `file.py:function`."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Its keyword arguments, as text."""
    sweep: Sweep | None = None


@dataclass(frozen=True)
class Results:
    """Pictures that another program made from the exported inputs."""

    folder: Path


Candidate = Builtin | Function | Results


@dataclass(frozen=True)
class CompareJob:
    images: Path
    """A picture, or a folder tree of them."""
    output: Path
    masks: tuple[MaskSource, ...]
    """A `file` may be a folder: of masks named like the pictures, or else of masks for every picture."""
    methods: Mapping[str, Candidate]
    """By the name that the tables show."""
    baseline: str | None = None
    """The method from which the others' differences are taken; by default, the first."""
    reference: Path | None = None
    """A clean picture, or a folder of clean ones named like the pictures."""
    max_pixels: int = MAX_PIXELS
    data_range: float | None = None
    metrics: tuple[str, ...] = ()
    ssim_window: str = "uniform"
    variable: str | None = None
    volume: bool = False
    overwrite: bool = False
    """Whether its files may replace ones that this program did not write."""
    time_limit: float = FUNCTION_SECONDS
    base: Path | None = None
    """The folder from which the repeating command names its files, if that is not the current one."""
    title: str = "Original"
    """What the report calls a picture that is its own truth."""
    resumable: bool = False
    """Whether even a lone case keeps a record, so that a run that was cut off goes on."""

    @property
    def scoring(self) -> Scoring:
        """The settings of its scores."""
        return Scoring(self.data_range, self.metrics, self.ssim_window)

    @cached_property
    def is_single(self) -> bool:
        """Whether there is just one case, whose files then lie in `output` itself."""
        first, *others = self.masks
        return not (others or is_folder(self.images) or (first.file and is_folder(first.file)))

    @property
    def lacks_truth(self) -> bool:
        """If so, some scores are against a picture that may not be clean under its mask."""
        return self.reference is None and any(mask.kind is None for mask in self.masks)

    @property
    def finishes(self) -> str | None:
        """A sentence on the finish of each method that has one."""
        builtins = {name: entrant for name, entrant in self.methods.items() if isinstance(entrant, Builtin)}
        clauses = [
            f"{name} runs with finish={finish}"
            for name, entrant in builtins.items()
            if (finish := entrant.settled_options.get("finish"))
        ]
        return f"{'; '.join(clauses)}." if clauses else None
