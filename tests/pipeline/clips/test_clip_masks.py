import numpy as np
import pytest
from PIL import Image, ImageDraw

from inpaint.core.morphology import grown
from inpaint.pipeline.clips.attachments import complete_masks
from inpaint.pipeline.clips.following import CUT, LOST
from inpaint.pipeline.clips.frames import ValueRange
from inpaint.pipeline.clips.mask_sequence import MaskSequence
from inpaint.pipeline.clips.selection import Ending, FramesInMemory, follow_object
from inpaint.pipeline.clips.subtitles import find_subtitles
from tests.clips import SHAPE, block, pan

BYTES = ValueRange(0, 255)


def rolling_ball(count):
    frames, (rows, columns) = pan(count, (1, 0)), np.indices(SHAPE)
    balls = np.stack([np.hypot(rows - 48, columns - 35 - 4 * k) < 13 for k in range(count)])
    frames[balls] = (30, 90, 230)
    return frames, balls


def followed(frames, start, outline):
    masks = MaskSequence(SHAPE)
    endings = follow_object(FramesInMemory(frames), start, outline, BYTES, masks)
    return np.stack([masks[number] for number in range(len(frames))]), endings


@pytest.mark.usefixtures("sam_weights")
def test_an_object_is_followed_both_ways_up_to_a_cut():
    frames, balls = rolling_ball(9)
    frames[7:] = pan(2, name="astronaut")
    masks, endings = followed(frames, 3, balls[3])
    assert endings == [Ending(6, True, CUT)]
    assert masks[:7][balls[:7]].all() and not masks[7:].any()
    assert not any((mask & ~grown(ball, 10)).any() for mask, ball in zip(masks, balls, strict=True))


@pytest.mark.usefixtures("sam_weights")
def test_nothing_is_painted_once_the_object_is_lost():
    frames, balls = rolling_ball(7)
    frames[2:] = pan(7, (1, 0))[2:]
    masks, endings = followed(frames, 0, balls[0])
    assert endings == [Ending(1, True, LOST)]
    assert not masks[2:].any()


@pytest.mark.usefixtures("sam_weights")
@pytest.mark.parametrize("was_there", [False, True])
def test_an_object_that_jumps_is_found_again_but_a_look_alike_is_left(was_there):
    frames, (rows, columns) = pan(2, (0, 0)), np.indices(SHAPE)
    here, there = (np.hypot(rows - 48, columns - centre) < 13 for centre in (35, 75))
    frames[0, here | (there & was_there)] = frames[1, there] = (30, 90, 230)
    masks, endings = followed(frames, 0, here)
    assert endings == ([Ending(0, True, LOST)] if was_there else [])
    assert masks[1][there].mean() == (not was_there)


@pytest.mark.parametrize("shadow", [True, False])
def test_a_shadow_goes_with_its_object_and_another_passer_by_stays(shadow):
    frames = pan(20, (0, 0)) // 2 + 100
    objects, shadows, others = (
        np.stack([block((top + k, bottom + k), (left + 3 * k, right + 3 * k)) for k in range(20)])
        for top, bottom, left, right in ((30, 60, 10, 24), (55, 60, 24, 54), (2, 12, 40, 54))
    )
    frames[objects | others] = (0, 0, 90)
    frames[shadows] = frames[shadows] * 0.6
    masks = np.stack(list(complete_masks(zip(frames, objects, strict=True), BYTES, shadow)))
    assert masks[objects].all() and not masks[others].any()
    assert masks[shadows].mean() > 0.95 if shadow else masks[shadows].mean() < 0.3


def test_each_subtitle_has_one_mask_for_exactly_as_long_as_it_shows():
    clean, frames = pan(22, (2, 0), shape=(120, 240)), []
    lines = [None] * 3 + ["Harbour at dawn"] * 7 + ["We sail tonight"] * 9 + [None] * 3
    for picture, line in zip(clean, lines, strict=True):
        image = Image.fromarray(picture)
        ImageDraw.Draw(image).text((30, 80), line or "", "white", font_size=22, stroke_width=1, stroke_fill=0)
        frames.append(np.asarray(image))
    masks, moves = find_subtitles(frames, (120, 240), 10, BYTES)
    assert not moves
    for number, line in enumerate(lines):
        ink = np.abs(frames[number].astype(int) - clean[number]).max(axis=2) > 20
        assert masks[number][ink].all() and masks[number].any() == bool(line)
        assert np.array_equal(masks[number], masks[lines.index(line)])
