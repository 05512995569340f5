"""Read a folder that holds one mask for each frame."""

import re
from pathlib import Path

from inpaint.errors import InputError
from inpaint.files import SUFFIXES
from inpaint.files.messages import cause, named


def frame_mask_files(folder: Path, frames: int, image: Path) -> list[Path]:
    """List a folder's pictures in the order of their names, where 2 comes before 10."""
    try:
        files = [file for file in folder.iterdir() if file.suffix.lower() in SUFFIXES and file.name[0] != "."]
    except OSError as error:
        raise InputError(f"The folder of masks {named(folder)} cannot be read: {cause(error)}.") from error
    if len(files) != frames:
        raise InputError(
            f"The folder {named(folder)} has {len(files):,} masks, but {named(image)} has {frames:,} "
            f"frame{'s' * (frames > 1)}; give one mask for each frame, or one file for all."
        )
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name))
