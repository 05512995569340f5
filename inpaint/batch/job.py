"""What a batch is asked to do."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from inpaint.files import MAX_PIXELS
from inpaint.jobs.inputs import MaskSource


@dataclass(frozen=True)
class BatchJob:
    images: Path
    output: Path
    mask: MaskSource
    """Its `file` may be a folder of masks named like the pictures."""
    method: str = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    suffix: str | None = None
    """Of every result. None keeps each picture's format."""
    strip_metadata: bool = False
    overwrite: bool = False
    max_pixels: int = MAX_PIXELS
    workers: int | None = None
    """Pictures solved at once; by default, one for each core of this machine or of the cluster."""
    scheduler: str | None = None
    """The address of a Dask scheduler."""

    @property
    def mask_folder(self) -> Path | None:
        return self.mask.file if self.mask.file and is_folder(self.mask.file) else None


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  Path.is_dir raises on an impossible name or a locked parent.
