"""GIF. The frames are composed and cut here, since Pillow merges equal ones and picks palettes anew."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from inpaint.files.formats import gif_blocks
from inpaint.files.formats.animation import Disposal, Patch, animation, box_around, composed
from inpaint.files.formats.contract import Note
from inpaint.files.formats.gif_blocks import ERASE, KEEP, RESTORE, Frame
from inpaint.files.limits import ReadBudget
from inpaint.files.messages import left_out
from inpaint.files.palette import (
    ROUNDED,
    Codes,
    Palette,
    indexed,
    packed_colours,
    quantised,
    unpacked_colours,
    with_palette,
)
from inpaint.files.picture import Encoding, Metadata, Picture

_DISPOSALS: dict[int, Disposal] = {ERASE: "erase", RESTORE: "restore"}
_SIZE = 256  # entries in a palette
_TICKS = 100  # in a second
_MOST = 65_535  # ticks or repeats


def read(stream: BinaryIO, budget: ReadBudget) -> Picture:
    """Decode a GIF into fully composited frames."""
    file = gif_blocks.parse(stream, budget)
    # A frame may reach past the screen.
    width = max(file.width, *(frame.left + frame.width for frame in file.frames))
    height = max(file.height, *(frame.top + frame.height for frame in file.frames))
    budget.check_size(width, height, len(file.frames))

    def patch(frame: Frame) -> Patch:
        pixels = _entries(frame.table, frame.clear)[gif_blocks.decode(frame)]
        return Patch(
            pixels, frame.left, frame.top, True, _DISPOSALS.get(frame.disposal, "keep"), background(frame)
        )

    def background(frame: Frame) -> Palette:
        if first.clear is not None:
            return palette[first.clear]
        return _entries(file.table, None)[file.background] if frame.clear is None else np.zeros(4, np.uint8)

    first = file.frames[0]
    palette = _entries(first.table, first.clear)
    frames = list(composed(np.full((height, width, 4), background(first)), map(patch, file.frames)))
    has_alpha = first.clear is not None or any(frame[..., 3].min() == 0 for frame in frames)
    still = Picture.from_array(
        frames[0][..., : 3 + has_alpha],
        metadata=Metadata(comment=b"\n".join(file.comments)),
        encoding=Encoding(palette=palette[: max(len(first.table) // 3, (first.clear or 0) + 1)]),
        notes=left_out("extension blocks", file.others),
    )
    plays = 1 if file.repeats is None else file.repeats and file.repeats + 1
    seconds = [Fraction(frame.ticks, _TICKS) for frame in file.frames]
    picture = animation(still, (frame[..., : 3 + has_alpha] for frame in frames), seconds, plays)
    if not picture.later:
        return picture
    # A frame may show more colours than one palette has, so the writer must know which pixels are not filled.
    return Picture.of_pages([
        replace(page, encoding=replace(page.encoding, settings={"unfilled": page.pixels}))
        for page in picture.pages
    ])  # fmt: skip


def _entries(table: bytes, clear: int | None) -> Palette:
    entries = np.full((_SIZE, 4), 255, np.uint8)
    grey = np.arange(_SIZE, dtype=np.uint8).repeat(3).tobytes()
    entries[:, :3] = np.frombuffer((table or grey).ljust(3 * _SIZE, b"\0"), np.uint8).reshape(-1, 3)
    if clear is not None:
        entries[clear, 3] = 0
    return entries


def write(picture: Picture, note: Note) -> bytes:
    """Encode a palette picture or an animation as GIF."""
    frames = list(_frames(picture, note))
    repeats = None if picture.plays == 1 else min(max(picture.plays - 1, 0), _MOST)
    comments = [picture.metadata.comment] if picture.metadata.comment else []
    height, width = picture.shape
    return gif_blocks.join(gif_blocks.File(width, height, frames[0].table, 0, frames, repeats, comments))


def _frames(picture: Picture, note: Note) -> Iterator[Frame]:
    """Draw only what changes, so that a fill which stays the same is rounded once, to one palette."""
    pages, palette = picture.pages, picture.encoding.palette
    assert palette is not None
    clear = next(iter(palette[palette[:, 3] == 0]), np.zeros(4, np.uint8)).view(np.uint32)[0]
    canvas = np.full(picture.shape, clear)
    rounded: list[tuple[Codes, Codes]] = []  # what the last frame and the first asked for, and got
    for page, following in zip(pages, (*pages[1:], None), strict=True):
        asked = packed_colours(page)
        wanted, settled = asked.copy(), np.zeros(page.shape, bool)
        for earlier, shown in rounded:
            same = asked == earlier
            wanted[same], settled[same] = shown[same], True
        unfilled = page.encoding.settings.get("unfilled", page.pixels)
        exact = (page.pixels == unfilled).all(axis=2) & (wanted == asked)
        # A pixel can only turn clear by being erased with the frame before.
        to_erase = (wanted != clear) & (following is not None and packed_colours(following) == clear)
        box = box_around((wanted != canvas) | to_erase | (not rounded))

        codes = np.where(wanted[box] == canvas[box], clear, wanted[box])
        if len(np.unique(np.append(codes[exact[box]], clear))) > _SIZE and (wanted[box] != clear).all():
            codes = wanted[box]  # there is no entry to spare for what is unchanged
        patch = _with_table(codes, [codes[codes == clear], codes[exact[box]], codes[settled[box]]], palette)
        drawn = packed_colours(patch)
        if (changed := drawn != codes).any():
            subject = "the picture's colours" if changed[exact[box]].any() else "the fill's colours"
            note(ROUNDED.format(size=_SIZE, subject=subject))
        np.copyto(canvas[box], drawn, where=drawn != clear)
        rounded = [(asked, canvas.copy()), *rounded[-1:]]
        if to_erase.any():
            canvas[box] = clear

        indices, entries = indexed(patch)
        spare = np.flatnonzero(entries.view(np.uint32)[:, 0] == clear)
        yield Frame(
            box[1].start,
            box[0].start,
            *patch.shape[::-1],
            table=entries[:, :3].tobytes(),
            data=gif_blocks.encode(indices),
            clear=int(spare[0]) if len(spare) else None,
            disposal=ERASE if to_erase.any() else KEEP,
            ticks=min(round((page.seconds or 0) * _TICKS), _MOST),
        )


def _with_table(codes: Codes, priority: list[Codes], palette: Palette) -> Picture:
    """Index a patch by `palette` and its free entries; or else keep the `priority` colours, in order."""
    patch = Picture.from_array(unpacked_colours(codes), encoding=Encoding(palette=palette))
    if fitted := with_palette(patch, _SIZE):
        return fitted
    kept = np.array(list(dict.fromkeys(np.concatenate([np.unique(group) for group in priority]))), np.uint32)
    patch = quantised(replace(patch, encoding=Encoding(palette=unpacked_colours(kept))), _SIZE)
    return with_palette(patch, _SIZE) or patch
