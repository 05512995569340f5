"""Restore the missing or unwanted pixels of a picture."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from inpaint.errors import Cancelled, InpaintError, InputError, WorkerError

if TYPE_CHECKING:
    from inpaint import lowrank
    from inpaint.comparison.arrays import compare
    from inpaint.pipeline.clips.filling import fill_frames
    from inpaint.pipeline.filling import fill
    from inpaint.pipeline.repairing import repair
    from inpaint.pipeline.result import Progress, Result
    from inpaint.pipeline.scores import score
    from inpaint.pipeline.selection import select
    from inpaint.pipeline.shots.moving import find_moving
    from inpaint.pipeline.text import find_text

__all__ = [
    "Cancelled",
    "InpaintError",
    "InputError",
    "Progress",
    "Result",
    "WorkerError",
    "compare",
    "fill",
    "fill_frames",
    "find_moving",
    "find_text",
    "lowrank",
    "repair",
    "score",
    "select",
]

# onnxruntime reads this as it is imported, and otherwise starts an uploader. Child processes inherit it.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

# These load on first use: SciPy and Numba take a second to import, which `inpaint --help` must not pay.
_HOMES = {
    "compare": "comparison.arrays",
    "fill": "pipeline.filling",
    "fill_frames": "pipeline.clips.filling",
    "find_moving": "pipeline.shots.moving",
    "find_text": "pipeline.text",
    "select": "pipeline.selection",
    "repair": "pipeline.repairing",
    "score": "pipeline.scores",
    "Progress": "pipeline.result",
    "Result": "pipeline.result",
}


def __getattr__(name: str) -> Any:
    if name == "lowrank":
        return import_module("inpaint.lowrank")
    if name in _HOMES:
        return getattr(import_module(f"inpaint.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'inpaint' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
