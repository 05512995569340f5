"""What a comparison is asked to do, and what it has found so far."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from inpaint.files import MAX_PIXELS
from inpaint.jobs.inputs import MaskSource
from inpaint.jobs.running import Outcome

FIGURES = "figures"
"""The folder, inside a comparison's own, of the small pictures and plots that the report shows."""

FULL_ERROR = 64
"""The error, of 255, at the top of every error map's scale. It is the same in every report."""


@dataclass(frozen=True)
class Plan:
    image: Path
    mask: MaskSource
    methods: Mapping[str, Mapping[str, object]]
    """Each method's name, with the options that were set for it."""
    folder: Path
    reference: Path | None = None
    max_pixels: int = MAX_PIXELS

    @property
    def has_truth(self) -> bool:
        """If not, scores are taken against the picture itself, which may or may not be clean."""
        return self.reference is not None or self.mask.kind is not None

    def command(self, base: Path | None = None) -> str:
        """The command that repeats the run. With `base`, it names the files as seen from that folder."""

        def shown(path: Path) -> str:
            text = str(path.relative_to(base) if base else path)
            return f"./{text}" if text.startswith("-") else text

        mask = self.mask
        words = ["inpaint", "compare", shown(self.image)]
        if mask.file is not None:
            words += ["--mask", shown(mask.file)]
        elif mask.kind is not None:
            words += ["--random", str(mask.ratio)] if mask.kind == "random" else ["--generate", mask.kind]
            words += ["--seed", str(mask.seed)]
        elif mask.from_alpha:
            words += ["--mask-from-alpha"]
        else:
            words += ["--mask-color", str(mask.colour)]
            words += ["--tolerance", str(mask.tolerance)] if mask.tolerance is not None else []
        words += ["--invert-mask"] if mask.invert else []
        words += ["--grow", str(mask.grow)] if mask.grow else []
        words += ["--reference", shown(self.reference)] if self.reference else []
        words += ["--max-megapixels", f"{self.max_pixels / 1e6:g}"] if self.max_pixels > MAX_PIXELS else []
        words += ["--methods", ",".join(self.methods)]
        for method, options in self.methods.items():
            for name, value in options.items():
                words += ["--set", f"{method}.{name}={value}"]
        return shlex.join([*words, "-o", "repeated" if base else shown(self.folder)])


@dataclass(frozen=True)
class Scene:
    """What all the methods share."""

    width: int
    height: int
    missing: int
    """Pixels."""
    suffix: str
    crop: tuple[slice, slice]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Row:
    """One method: with neither an outcome nor an error, it has yet to end."""

    method: str
    outcome: Outcome | None = None
    error: str | None = None


@dataclass
class Findings:
    plan: Plan
    scene: Scene
    command: str
    rows: dict[str, Row]
    plots: list[str] = field(default_factory=list)
    """The names of the plots that have been drawn, in `FIGURES`."""
