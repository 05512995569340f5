import weakref

import numpy as np
import pytest

from inpaint import InputError, fill, fill_frames
from inpaint.pipeline.clips import streaming
from inpaint.pipeline.clips.filling import OTHER_FRAMES
from inpaint.pipeline.clips.frames import ValueRange
from tests.clips import block, pan, psnr, scene, stamped


@pytest.mark.parametrize(
    ("speed", "count", "hole", "least"),
    [((3, 1), 14, block(), 35), ((0.35, 0), 30, block(columns=(60, 68)), 27)],
)
def test_a_pan_reveals_the_hole(speed, count, hole, least):
    truth = pan(count, speed)
    result = fill_frames(stamped(truth, hole), hole, "smooth")
    assert psnr(truth, result.image, hole) > least
    assert np.array_equal(result.image[:, ~hole], truth[:, ~hole])
    assert (result.mask.shape, set(result.used)) == (truth.shape[:3], {OTHER_FRAMES})


def test_nothing_under_the_mask_is_read():
    truth, hole = pan(5, (2.5, 0)) / 255, block()
    hidden = truth.copy()
    hidden[:, hole] = np.nan
    assert np.array_equal(*(fill_frames(frames, hole, "smooth").image for frames in (truth, hidden)))


def test_a_passer_by_is_replaced_by_the_very_background():
    truth = pan(10, (0, 0))
    masks = np.stack([block(columns=(10 + 8 * k, 34 + 8 * k)) for k in range(10)])
    assert np.array_equal(fill_frames(stamped(truth, masks), masks, "smooth").image, truth)


def test_borrowed_pixels_take_the_frames_light():
    truth = (pan(14) * np.linspace(1, 0.5, 14)[:, None, None, None]).astype(np.uint8)
    assert psnr(truth, fill_frames(truth, block(), "smooth").image, block()) > 36


def test_what_moves_behind_the_hole_follows_its_own_motion():
    truth, hole = pan(12, (-1, 0)), block((40, 56), (58, 70))
    truth[:, 28:68] = pan(12, (3, 0), "astronaut")[:, 28:68]
    alone = np.stack([fill(frame, hole, "smooth").image for frame in truth])
    assert psnr(truth, fill_frames(truth, hole, "smooth").image, hole) > psnr(truth, alone, hole) + 2


def test_what_no_frame_shows_is_filled_once_and_holds_still():
    noise = np.random.default_rng(0).normal(0, 2, (12, 96, 128, 3))
    result = fill_frames((pan(12, (0, 0)) + noise).clip(0, 255).astype(np.uint8), block(), "smooth")
    assert result.used["smooth"] == block().sum()
    assert result.image[:, 40:52, 56:72].std(axis=0).mean() < 1


def test_nothing_crosses_a_cut():
    first, second = pan(4, (0, 0)), pan(4, (0, 0), "astronaut")
    second[:, 20:72, 36:92] = first[:, 20:72, 36:92]  # The border of the hole gives no hint.
    masks = np.stack([block() & (k >= 4) for k in range(8)])
    joined = fill_frames(np.concatenate([first, second]), masks, "smooth")
    assert np.array_equal(joined.image[4:], fill_frames(second, block(), "smooth").image)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frames: frames[..., 0],
        lambda frames: frames.astype(np.uint16) * 16,
        lambda frames: frames.astype(np.float32) - 1000,
        lambda frames: np.concatenate([frames, frames], axis=3),
    ],
)
def test_other_types_and_channels(convert):
    truth = convert(pan(10, (4, 0)))
    image = fill_frames(truth, block(), "smooth").image
    assert (image.shape, image.dtype) == (truth.shape, truth.dtype)
    assert np.abs(image.astype(float) - truth)[:, block()].mean() < 0.01 * np.ptp(truth)


@pytest.mark.parametrize("shape", [(1, 40, 40), (3, 2, 50), (3, 5, 5), (2, 300, 7)])
def test_tiny_clips(shape):
    frames, hole = np.full(shape, 90, np.uint8), np.zeros(shape[1:], bool)
    hole[1, 2] = True
    assert (fill_frames(frames * ~hole, hole, "smooth").image == 90).all()


def test_a_long_stream_holds_few_frames(monkeypatch):
    monkeypatch.setattr(streaming, "QUEUE_FRAMES", 16)
    alive, most, truth = [], 0, pan(40, (4, 0))

    def frames():
        for picture in truth:
            alive.append(weakref.ref(frame := picture.copy()))
            yield frame, block()

    stream = streaming.fill_stream(frames(), lambda *_: pytest.fail("Every pixel shows."), ValueRange(0, 255))
    for picture, filled in zip(truth, stream, strict=True):
        most = max(most, sum(each() is not None for each in alive))
        assert np.abs(filled.pixels.astype(int) - picture[filled.box])[filled.hole].mean() < 1
    assert most <= 19


def test_progress_rises_to_one_and_can_stop_the_fill():
    steps = []
    fill_frames(pan(4), block(), "smooth", progress=steps.append)
    fractions = [step.fraction for step in steps]
    assert (fractions, fractions[-1], steps[-1].preview().shape) == (sorted(fractions), 1, (96, 128, 3))
    with pytest.raises(ZeroDivisionError):
        fill_frames(pan(4), block(), "smooth", progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("frames", "mask", "message"),
    [
        (np.zeros((96, 128)), block(), "must be a T×H×W×C array"),
        ("clip.mp4", block(), "not this str"),
        ([scene(), scene()[1:]], block(), "Frame 1 is uint8 of shape"),
        (np.zeros((3, 96, 128)), [block()] * 2, "2 masks for 3 frames"),
        (np.zeros((3, 96, 128)), block()[1:], "The mask is 128×95"),
        (np.zeros((2, 96, 128)), [block(), block() | True], r"covers the whole picture.*\(in frame 1\)"),
        (np.full((2, 96, 128), np.nan), block(), "Frame 0 has NaN"),
    ],
)
def test_bad_input_is_named(frames, mask, message):
    with pytest.raises(InputError, match=message):
        fill_frames(frames, mask)
