"""Every frame is read as it shows, and written with its timing, as Pillow finds them."""

import struct
import zlib
from fractions import Fraction

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from inpaint.errors import InputError
from inpaint.files import losses, lossless_suffix, read_picture, write_picture
from inpaint.files.formats import gif_blocks
from tests.files.samples import (
    ICC,
    XMP,
    animation_frames,
    box,
    chunk,
    distance,
    exif,
    noise,
    opened,
    png,
    read_animation,
    save_animation,
    scene,
)

ANIMATED = [".gif", ".png", ".webp", ".avif"]
DURATIONS = [40, 120, 70, 1500]
FEW_COLOURS = scene() // 64 * 64


@pytest.mark.parametrize("first", ANIMATED)
@pytest.mark.parametrize("second", ANIMATED)
def test_frames_and_timing_pass_between_formats(tmp_path, first, second):
    source = save_animation(
        tmp_path / f"in{first}",
        animation_frames(ground=FEW_COLOURS),
        duration=DURATIONS,
        loop=0,
        lossless=True,
    )
    write_picture(tmp_path / f"out{second}", read_picture(source))
    frames, durations, loop = read_animation(tmp_path / f"out{second}")
    assert (durations, loop) == (DURATIONS, None if second == ".avif" else 0)
    exact = second != ".avif" and (first, second) != (".avif", ".gif")
    assert distance(frames, read_animation(source)[0]) <= (0 if exact else 2)


@pytest.mark.parametrize(("repeats", "plays"), [(None, 1), (0, 0), (2, 3)])
def test_gif_counts_repeats_and_the_others_count_plays(tmp_path, repeats, plays):
    path = save_animation(
        tmp_path / "in.gif",
        animation_frames(2),
        duration=50,
        **({} if repeats is None else {"loop": repeats}),
    )
    loops = []
    for suffix in (".avif", ".webp", ".png", ".gif"):
        write_picture(tmp_path / f"out{suffix}", read_picture(path))
        loops.append(read_animation(path := tmp_path / f"out{suffix}")[2])
    assert loops[1:] == [plays, plays, repeats]


@pytest.mark.parametrize("suffix", ANIMATED)
def test_frames_that_become_equal_are_not_merged(tmp_path, suffix):
    picture = read_picture(save_animation(tmp_path / f"in{suffix}", animation_frames(), duration=DURATIONS))
    write_picture(tmp_path / f"out{suffix}", picture.with_frames([picture.pixels] * 4))
    assert read_animation(tmp_path / f"out{suffix}")[1] == DURATIONS


@pytest.mark.parametrize("suffix", ANIMATED[1:])
def test_an_animation_keeps_its_metadata(tmp_path, suffix):
    source = save_animation(
        tmp_path / "in.webp", animation_frames(2), icc_profile=ICC, exif=exif(), xmp=XMP, duration=50
    )
    write_picture(tmp_path / f"out{suffix}", read_picture(source))
    result = opened(tmp_path / f"out{suffix}")
    assert (result.info["icc_profile"], result.getexif()[315], b"Harbour" in result.info["xmp"]) == (
        ICC,
        "Owner",
        True,
    )


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        *((".gif", {"disposal": disposal}) for disposal in (1, 2, 3)),
        *((".png", {"disposal": disposal, "blend": blend}) for disposal in (0, 1, 2) for blend in (0, 1)),
        (".png", {"default_image": True}),
        (".webp", {"lossless": True}),
    ],
)
def test_a_sprite_on_a_transparent_background_round_trips(tmp_path, suffix, options):
    ground = np.zeros((48, 64, 4), np.uint8)
    ground[2, 2] = (0, 0, 255, 255)
    source = save_animation(tmp_path / f"in{suffix}", animation_frames(ground=ground), duration=50, **options)
    shown, *timing = read_animation(source, "RGBA")
    if options == {"disposal": 2, "blend": 1}:  # Pillow fails to restore what it has blended
        shown = np.array(animation_frames(ground=ground))
    picture = read_picture(source)
    write_picture(tmp_path / f"out{suffix}", picture)
    written, *kept = read_animation(tmp_path / f"out{suffix}", "RGBA")
    for frames in (np.array([frame.pixels for frame in picture.frames]), written):
        assert np.array_equal(
            frames[:, 9:] * (frames[:, 9:, :, 3:] > 0), shown[:, 9:] * (shown[:, 9:, :, 3:] > 0)
        )
    assert kept == timing


def test_a_deep_apng_is_blended_and_keeps_its_depth_and_exact_times(tmp_path):
    def control(number, side, blend):
        return chunk(b"fcTL", struct.pack(">IIIIIHHBB", number, side, side, 0, 0, 1, 30, 0, blend))

    half_white = zlib.compress(b"\0" + struct.pack(">HH", 65535, 32768))
    head = chunk(b"acTL", struct.pack(">II", 2, 0)) + control(0, 2, 0)
    data = png(np.full((2, 2, 2), (1001, 65535)), 16, 4, head)
    tail = control(1, 1, 1) + chunk(b"fdAT", b"\0\0\0\2" + half_white)
    (tmp_path / "in.png").write_bytes(data[:-12] + tail + data[-12:])
    write_picture(tmp_path / "out.png", read_picture(tmp_path / "in.png"))
    first, second = read_picture(tmp_path / "out.png").frames
    assert second.pixels[0].tolist() == [[33268, 65535], [1001, 65535]]
    assert first.seconds == second.seconds == Fraction(1, 30)


def test_durations_that_gif_cannot_hold_are_rounded_without_drift(tmp_path):
    picture = read_picture(
        save_animation(tmp_path / "in.webp", animation_frames(ground=FEW_COLOURS), duration=33, lossless=True)
    )
    assert write_picture(tmp_path / "out.gif", picture) == [
        "GIF times frames in steps of 10 ms, so their durations are rounded."
    ]
    assert read_animation(tmp_path / "out.gif")[1] == [30, 40, 30, 30]


@pytest.mark.parametrize("colours", [100, 256])
def test_a_palette_for_each_frame_keeps_known_pixels_exact(tmp_path, colours):
    frames = [Image.fromarray(noise(shape=(48, 64), seed=seed)).quantize(colours) for seed in range(3)]
    source = save_animation(tmp_path / "in.gif", frames, optimize=False)
    picture = read_picture(source)
    write_picture(
        tmp_path / "out.gif",
        picture.with_frames(np.where(box()[..., None], scene(), frame.pixels) for frame in picture.frames),
    )
    before, after = read_animation(source)[0], read_animation(tmp_path / "out.gif")[0]
    assert np.array_equal(after[:, ~box()], before[:, ~box()])
    assert distance(after[:, box()], scene()[box()]) < (3 if colours < 256 else 20)
    assert colours == 256 or (after[:, box()] == after[0, box()]).all()


@pytest.mark.parametrize("seed", range(8))
def test_any_patches_of_a_gif_keep_their_known_pixels(tmp_path, seed):
    random, frames = np.random.default_rng(seed), []
    for number in range(5):
        left, top = random.integers(0, 30, 2).tolist() if number else (0, 0)
        indices = noise(1, shape=(48 - top, 64 - left), seed=seed + number)[..., 0] // random.choice(
            [1, 2, 40]
        )
        table = noise(shape=(1, 256), seed=number * (seed % 2)).tobytes()
        clear, disposal = int(random.integers(3)), int(random.choice([1, 1, 2]))
        coded = gif_blocks.encode(indices.astype(np.uint8))
        frames.append(gif_blocks.Frame(left, top, 64 - left, 48 - top, table, coded, clear, disposal, 5))
    (source := tmp_path / "in.gif").write_bytes(
        gif_blocks.join(gif_blocks.File(64, 48, frames[0].table, 0, frames))
    )
    picture, fill = read_picture(source), np.dstack([scene(), np.full((48, 64), 255, np.uint8)])
    filled = picture.with_frames(np.where(box()[..., None], fill, frame.pixels) for frame in picture.frames)
    write_picture(tmp_path / "out.gif", filled)
    before, after = (read_animation(path, "RGBA")[0][:, ~box()] for path in (source, tmp_path / "out.gif"))
    assert np.array_equal(before * (before[..., 3:] > 0), after * (after[..., 3:] > 0))


def test_a_deep_avif_sequence_keeps_its_frames_and_its_depth(tmp_path):
    frames = np.array(animation_frames(3), np.uint16) * 4 + 1
    (tmp_path / "in.avif").write_bytes(imagecodecs.avif_encode(frames, bitspersample=10, speed=10))
    write_picture(tmp_path / "out.avif", read_picture(tmp_path / "in.avif"))
    assert distance(imagecodecs.avif_decode((tmp_path / "out.avif").read_bytes()), frames) < 4
    assert read_animation(tmp_path / "out.avif")[1] == [1000] * 3


@pytest.mark.parametrize("suffix", [*ANIMATED, ".tif"])
def test_the_pixel_limit_counts_all_frames_and_dropped_frames_are_reported(tmp_path, suffix):
    source = save_animation(tmp_path / f"in{suffix}", animation_frames(3), duration=50)
    with pytest.raises(InputError, match="is 64×48 in each of 3 frames, over the limit"):
        read_picture(source, 3 * 48 * 64 - 1)
    picture, things = read_picture(source, 3 * 48 * 64), "pages" if suffix == ".tif" else "frames"
    notes = write_picture(tmp_path / "out.bmp", picture)
    assert notes == losses(picture, ".bmp")
    assert notes[0] == f"The file has 3 {things}; only the first is filled and written."
    write_picture(whole := tmp_path / f"out{lossless_suffix(picture)}", picture)
    assert np.array_equal(read_animation(whole)[0], [frame.pixels for frame in picture.frames])


def test_frames_convert_to_pages_but_pages_do_not_become_an_animation(tmp_path):
    picture = read_picture(save_animation(tmp_path / "in.png", animation_frames(3), duration=50))
    assert "the frames become pages" in write_picture(tmp_path / "out.tif", picture)[0]
    assert np.array_equal(read_animation(tmp_path / "out.tif")[0], animation_frames(3))
    assert "only the first" in write_picture(tmp_path / "out.png", read_picture(tmp_path / "out.tif"))[0]
