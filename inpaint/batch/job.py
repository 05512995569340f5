"""The description of a batch."""

from dataclasses import dataclass

from inpaint.jobs.job import FillJob, RepairJob


@dataclass(frozen=True)
class BatchJob:
    """One fill or repair, applied to every picture in a folder tree."""

    each: FillJob | RepairJob
    """What is done to each picture, with folders for `image` and `output`.

    Its mask, source, guide, `within` and infrared may be folders too, of files named like the pictures.
    """
    suffix: str | None = None
    """Of every result. None keeps each picture's format."""
    keep_date: bool = False
    """Whether each result gets the modification time of its picture."""
