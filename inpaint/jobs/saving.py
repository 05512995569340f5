"""Write a filled picture with its metadata, and fill its HDR gain map to match."""

from dataclasses import replace
from pathlib import Path

from inpaint.core.types import Hole
from inpaint.files import SUFFIXES, Picture, write_picture
from inpaint.files.quality import Quality


def save(
    path: Path, picture: Picture, changed: Hole, *, quality: Quality = None, strip_metadata: bool = False
) -> list[str]:
    """Write a picture of which only the `changed` pixels differ from its source file. Return notes."""
    gain, target = picture.gain_map, SUFFIXES.get(Path(path).suffix.lower())
    if gain and target and target.gain_maps:
        from inpaint.jobs.gain_maps import filled_gain_map

        gain = filled_gain_map(picture, gain, changed)
    picture = replace(picture, changed=changed, gain_map=gain)
    return write_picture(path, picture, quality=quality, strip_metadata=strip_metadata)
