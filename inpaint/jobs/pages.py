"""Process the pages of a TIFF that differ in size from its first, each under a mask of its own."""

from collections.abc import Callable
from dataclasses import replace

from inpaint.files import Picture
from inpaint.pipeline.result import Result


def solve_other_sizes(restored: Picture, solve: Callable[[Picture], tuple[Picture, Result]]) -> Picture:
    """Call `solve` on each such page alone. Its `changed` then holds its mask."""
    pages = list(restored.pages)
    for number, page in enumerate(pages):
        if page.shape != restored.shape and not page.auxiliary:
            solved, result = solve(page)
            pages[number] = replace(solved, changed=result.mask)
    return Picture.of_pages(pages)
