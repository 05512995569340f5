"""The names that the page imports until it runs `run_comparison` itself."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from inpaint.compare.live import LiveReport as Findings  # noqa: F401
from inpaint.jobs.job import MaskSource


class Plan(NamedTuple):
    image: Path
    mask: MaskSource
    methods: Mapping[str, Mapping[str, object]]
    folder: Path
    reference: Path | None
    max_pixels: int
