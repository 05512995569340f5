"""What the page may ask of a worker about an open picture. Each line is the route /page/photos/ID/NAME."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from inpaint.jobs.running import OnProgress
from inpaint.web.editing import (
    checking,
    comparing,
    downloads,
    estimating,
    evaluating,
    filling,
    lettering,
    masks,
    opening,
    repairing,
    selecting,
    sources,
)
from inpaint.web.editing.photo import Photo


@dataclass(frozen=True)
class Operation:
    function: Callable[[Photo, Any, OnProgress], Any]
    """The request's JSON is checked against the type of its `job`. It returns dataclasses or JSON."""
    pool: Literal["chores", "solvers", "selector"] = "chores"
    previews: bool = False
    background: bool = False
    """Whether the page asks for it by itself, and can do without."""


OPERATIONS = {
    "retouch": Operation(filling.retouch, "solvers"),
    "try": Operation(evaluating.try_method, "solvers", previews=True),
    "estimate": Operation(estimating.estimate, "solvers"),
    "find-copies": Operation(sources.find_copies, "solvers"),
    "check": Operation(checking.find_damaged),
    "thumbnail": Operation(opening.draw_thumbnail, background=True),
    "export": Operation(comparing.export),
    "generate": Operation(masks.generate),
    "reshape": Operation(masks.reshape),
    "save-mask": Operation(masks.save),
    "load-mask": Operation(masks.load),
    "download": Operation(downloads.download),
    "copy": Operation(downloads.copy),
    "find-damage": Operation(repairing.find_damage, "solvers"),
    "point-damage": Operation(repairing.point_at_damage, "solvers"),
    "take-damage": Operation(repairing.take_damage),
    "touch-damage": Operation(repairing.touch_damage),
    "find-text": Operation(lettering.find_text, "solvers"),
    "take-text": Operation(lettering.take_text),
    "encode": Operation(selecting.encode, "selector"),
    "select": Operation(selecting.select, "selector"),
}
