"""Read the other shots of a job's scene, and say what came from which."""

import filecmp
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from inpaint.files import Picture, read_picture
from inpaint.files.colour import in_model_of
from inpaint.files.messages import named
from inpaint.pipeline.shots.inputs import Shot


@dataclass(frozen=True)
class ShotShare:
    """How many pixels came from one shot."""

    name: str
    pixels: int


def as_shot(other: Picture, file: Path, picture: Picture) -> Shot:
    """Return the first frame of a decoded file as a shot, in the colour model of the picture to fill."""
    return Shot(in_model_of(other, picture), file.name, other.has_alpha, other.nodata())


def load_shots(
    files: Sequence[Path], image: Path, picture: Picture, max_pixels: int
) -> tuple[list[Shot], list[str]]:
    """Read the shots, with notes. A copy of the picture is left out: it shows all that is to be removed."""
    shots, notes, read = [], [], [image]
    for file in files:
        other = read_picture(file, max_pixels, role="shot")
        if twin := next((each for each in read if filecmp.cmp(file, each, shallow=False)), None):
            what = "the picture itself" if twin is image else f"the same as {named(twin)}"
            notes.append(f"The shot {named(file)} is {what}, so it was not used.")
        else:
            shots.append(as_shot(other, file, picture))
            read.append(file)
    return shots, notes


def shares_of(shots: Sequence[Shot], counts: Sequence[int]) -> tuple[ShotShare, ...]:
    """Pair the shots that `as_shot` made with a result's `from_shots`."""
    return tuple(ShotShare(shot.name, count) for shot, count in zip(shots, counts, strict=True))


def describe_shares(shares: Sequence[ShotShare], filled: int) -> str:
    """Say where the filled pixels came from, as in "60% from 'b.jpg' and 40% from 'c.jpg'"."""
    return " and ".join(
        f"{max(share.pixels / filled, 0.01):.0%} from {share.name!r}" for share in shares if share.pixels
    )
