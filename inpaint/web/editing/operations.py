"""The table of operations on an open picture. Each entry is served at the route /page/photos/ID/NAME."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from inpaint.jobs.running import OnProgress
from inpaint.web.editing import (
    clips,
    comparisons,
    copy_detection,
    damage_masks,
    downloads,
    evaluation,
    fills,
    integrity,
    masks,
    opening,
    selection,
    shots,
    text_masks,
    time_estimate,
)
from inpaint.web.editing.photo import Photo


@dataclass(frozen=True)
class Operation:
    """A function that the page can call, and the worker pool that runs it."""

    function: Callable[[Photo, Any, OnProgress], Any]
    """The request's JSON is checked against the type of its `job`. It returns dataclasses or JSON."""
    pool: Literal["utilities", "solvers", "selector"] = "utilities"
    previews: bool = False
    background: bool = False
    """Whether the page asks for it by itself, and can do without."""


OPERATIONS = {
    "retouch": Operation(fills.retouch, "solvers"),
    "try": Operation(evaluation.try_method, "solvers", previews=True),
    "estimate": Operation(time_estimate.estimate, "solvers"),
    "find-copies": Operation(copy_detection.find_copies, "solvers"),
    "check": Operation(integrity.find_damaged),
    "thumbnail": Operation(opening.draw_thumbnail, background=True),
    "export": Operation(comparisons.export),
    "generate": Operation(masks.generate),
    "reshape": Operation(masks.reshape),
    "save-mask": Operation(masks.save),
    "load-mask": Operation(masks.load),
    "download": Operation(downloads.download),
    "copy": Operation(downloads.copy),
    "find-damage": Operation(damage_masks.find_damage, "solvers"),
    "point-damage": Operation(damage_masks.find_damage_under_stroke, "solvers"),
    "take-damage": Operation(damage_masks.select_damage),
    "touch-damage": Operation(damage_masks.component_at),
    "find-text": Operation(text_masks.find_text, "solvers"),
    "take-text": Operation(text_masks.select_text),
    "match-shots": Operation(shots.match_shots, background=True),
    "find-passers-by": Operation(shots.find_passers_by, "solvers"),
    "clip-frame": Operation(clips.draw_frame),
    "clip-preview": Operation(clips.preview_frame, "solvers"),
    "clip-follow": Operation(clips.follow, "selector"),
    "clip-subtitles": Operation(clips.find_subtitles, "solvers"),
    "clip-fill": Operation(clips.fill_whole_clip, "solvers"),
    "encode": Operation(selection.encode, "selector"),
    "select": Operation(selection.select, "selector"),
}
