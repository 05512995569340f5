"""The jobs that can be asked for: a fill or a repair, from file to file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

from inpaint.errors import InputError
from inpaint.files import MAX_PIXELS, Picture, read_picture
from inpaint.jobs.coordinates import MAX_SELECTIONS
from inpaint.pipeline.metrics import Scoring
from inpaint.pipeline.shots.inputs import check_count

_OUTPUTS = ("output", "save_mask")


@dataclass(frozen=True)
class MaskSource:
    """Where a mask comes from. Exactly one of the fields that `MASK_FLAGS` names is set.

    The fields' names are keys in the records of batches and comparisons.
    """

    file: Path | None = None
    kind: str | None = None
    """One of `MASK_KINDS`, generated from `ratio` and `seed`."""
    ratio: float = 0.5
    seed: int = 0
    from_alpha: bool = False
    colour: str | None = None
    tolerance: int | None = None
    invert: bool = False
    grow: int = 0
    from_nodata: bool = False
    things: tuple[str, ...] = ()
    """A point or a box for each, as `places` writes them."""
    text: bool = False
    sensitivity: float = 0.5
    """Of the search for text."""
    shadow: bool = True
    """Whether a selected thing's shadow goes with it."""
    moving: bool = False
    """Whether the mask is what the job's other shots do not show."""
    per_entry: bool = False
    """Whether each channel or band has a mask of its own."""
    mask_variable: str | None = None
    """Which array of a MATLAB `file` it is."""

    @property
    def is_found(self) -> bool:
        """Whether the mask is detected in the picture itself, so that a page of any size has one."""
        return bool(self.text or self.colour or self.from_alpha or self.from_nodata)

    def __post_init__(self) -> None:
        if len(self.things) > MAX_SELECTIONS:
            raise InputError(
                f"{len(self.things):,} things are too many to select at once; the limit is {MAX_SELECTIONS}."
            )


@dataclass(frozen=True)
class Job:
    """The files and settings that fills and repairs share."""

    image: Path
    output: Path
    options: dict[str, Any] = field(default_factory=dict, kw_only=True)
    reference: Path | None = field(default=None, kw_only=True)
    """A clean picture to score the result against."""
    data_range: float | None = field(default=None, kw_only=True)
    """The peak of its scores, if the reference's values are not to decide it."""
    metrics: tuple[str, ...] = field(default=(), kw_only=True)
    ssim_window: str = field(default="uniform", kw_only=True)
    variable: str | None = field(default=None, kw_only=True)
    """Which array of a MATLAB file is the picture, or the reference."""
    volume: bool = field(default=False, kw_only=True)
    """Whether a file's pages are one array."""
    save_mask: Path | None = field(default=None, kw_only=True)
    nodata: float | None = field(default=None, kw_only=True)
    """The stored value that marks a gap, in place of the one that the file declares."""
    within: Path | str | None = field(default=None, kw_only=True)
    """Where to look for text or damage: a mask, or a box as `places` writes it."""
    quality: int | Literal["same"] | None = field(default=None, kw_only=True)
    strip_metadata: bool = field(default=False, kw_only=True)
    overwrite: bool = field(default=False, kw_only=True)
    """Whether an output may replace an input."""
    max_pixels: int = field(default=MAX_PIXELS, kw_only=True)

    @property
    def paths(self) -> dict[str, Path]:
        """Every file that is read or written, by the name of its field."""
        return {role: value for role, value in vars(self).items() if isinstance(value, Path)}

    @property
    def scoring(self) -> Scoring:
        """The settings of its scores."""
        return Scoring(self.data_range, self.metrics, self.ssim_window)

    def read(self, path: Path, role: str = "picture") -> Picture:
        """Read the job's picture, or a file that is stored like it."""
        return read_picture(path, self.max_pixels, role=role, variable=self.variable, volume=self.volume)

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The files that are read."""
        return tuple(path for role, path in self.paths.items() if role not in _OUTPUTS)

    @property
    def outputs(self) -> tuple[Path, ...]:
        """The files that are written."""
        return tuple(path for role, path in self.paths.items() if role in _OUTPUTS)

    def with_paths(self, change: Callable[[str, Path], Path]) -> Self:
        """Return the job with `change(role, path)` in place of each of its `paths`."""
        return replace(self, **self._fields({role: change(role, path) for role, path in self.paths.items()}))

    def _fields(self, paths: dict[str, Path]) -> dict[str, Any]:
        return paths


@dataclass(frozen=True)
class FillJob(Job):
    """Fill the pixels of a mask with a method."""

    mask: MaskSource
    method: str = "auto"
    source: Path | None = field(default=None, kw_only=True)
    """A mask of where texture may be copied from."""
    guide: Path | None = field(default=None, kw_only=True)
    wrap: str | None = field(default=None, kw_only=True)
    """The edges that join: "x", "y", "xy" or "none". None leaves it to the picture's tags."""
    alpha: str | None = field(default=None, kw_only=True)
    """What an alpha channel holds: "cut-out" or "data". None leaves it to the pixels."""
    shots: tuple[Path, ...] = field(default=(), kw_only=True)
    """Other photographs of the same scene."""

    def __post_init__(self) -> None:
        check_count(len(self.shots))
        if self.mask.moving and len(self.shots) < 2:
            raise InputError("Finding passers-by needs at least two other shots of the same scene.")

    @property
    def paths(self) -> dict[str, Path]:
        """Every file that is read or written, the mask and the shots included."""
        shots = {f"shot {number}": path for number, path in enumerate(self.shots, 1)}
        return super().paths | ({"mask": self.mask.file} if self.mask.file else {}) | shots

    @property
    def settled_options(self) -> dict[str, Any]:
        """The options that `fill` gets. A scored run defaults to the finish with the highest PSNR."""
        from inpaint.pipeline.filling import for_scoring

        return for_scoring(self.method, self.options) if self.mask.kind or self.reference else self.options

    def _fields(self, paths: dict[str, Path]) -> dict[str, Any]:
        shots = tuple(paths.pop(role) for role in list(paths) if role.startswith("shot "))
        return paths | {"mask": replace(self.mask, file=paths.get("mask")), "shots": shots}


@dataclass(frozen=True)
class RepairJob(Job):
    """Detect the damage in a picture, then fill it."""

    infrared: Path | Literal["alpha", "page"] | None = field(default=None, kw_only=True)
    """Where a film scanner's infrared is: in a file of its own, the last channel, or a later page."""

    @property
    def settled_options(self) -> dict[str, Any]:
        """The options that `repair` gets: infrared replaces the search for scratches, unless that is asked
        for.
        """
        return ({"scratches": False} if self.infrared else {}) | self.options
