"""The plan of a fill: which method takes which tiles, in which order."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from inpaint.core.types import Hole
from inpaint.methods.contract import Stage
from inpaint.pipeline.regions import Tile, plan_tiles
from inpaint.pipeline.wrapping import plan_views


@dataclass(frozen=True)
class Pass:
    """One stage, on the picture rolled by `shift`."""

    stage: Stage
    shift: tuple[int, int]
    unknown: Hole
    """What cannot be read yet: the stage's part, those of later passes, and nodata."""
    tiles: list[Tile]
    first: int
    """The number of its first tile, among those of all passes."""

    @property
    def work(self) -> int:
        """The number of pixels that its tiles fill, with overlaps counted in each."""
        return sum(int(np.count_nonzero(self.stage.part[tile.box])) for tile in self.tiles)


def plan_passes(
    hole: Hole, unknown: Hole, wrap: str | None, stages: Callable[[Hole], list[Stage]]
) -> list[Pass]:
    """Return the passes that fill a hole: one for each stage of each rolled view."""
    passes: list[Pass] = []
    views, first = plan_views(hole, wrap), 0
    for view in views if hole.any() else []:
        unread = view.rolled(unknown)
        for whole in stages(unread if unknown is hole else unread & view.rolled(hole)):
            if not whole.part[view.zone].any():
                continue
            stage, method = replace(whole, part=view.within_zone(whole.part)), whole.method
            beyond = None if stage.part is unread else unread
            tiles = plan_tiles(
                stage.part, stage.options.tile, method.context, method.context_per_depth, beyond
            )
            passes.append(Pass(stage, view.shift, unread, tiles, first))
            unread, first = unread > stage.part, first + len(tiles)
        unknown = view.unrolled(unread)
    return passes
