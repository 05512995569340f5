"""The quality setting of the lossy formats."""

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from skimage import data

from inpaint.errors import InputError
from inpaint.files import Picture, losses, read_picture, write_picture
from inpaint.files.quality import encode_to_size, parse_quality
from tests.files.samples import animation_frames, distance, opened, read_animation, save, save_animation

PHOTO = np.ascontiguousarray(data.astronaut()[:256, 128:384])


def lossy(path, quality):
    if path.suffix == ".heic":
        pillow_heif.encode(
            "RGB", (256, 256), PHOTO.tobytes(), path, quality=quality - 25, enc_params={"preset": "fast"}
        )
    elif path.suffix == ".jxl":
        path.write_bytes(imagecodecs.jpegxl_encode(PHOTO, quality))
    else:
        save(path, PHOTO, quality=quality, quality_layers=[1000 / quality])
    return path


@pytest.mark.parametrize(
    ("first", "second"),
    [*((each, each) for each in ("webp", "heic", "avif", "jxl", "jp2")), ("jpg", "webp"), ("avif", "jpg")],
)
def test_quality_same_keeps_the_file_size_and_appearance(tmp_path, first, second):
    source, target = lossy(tmp_path / f"in.{first}", 75), tmp_path / f"out.{second}"
    picture = read_picture(source)
    notes = write_picture(target, picture, quality="same")
    assert 0.8 < target.stat().st_size / source.stat().st_size <= 1.3
    assert distance(read_picture(target).pixels, picture.pixels) < 3
    assert notes == losses(picture, target.suffix)
    assert "is lossy" in notes[0]


def test_webp_is_lossless_by_default_and_reports_a_larger_file(tmp_path):
    picture, target = read_picture(lossy(tmp_path / "in.webp", 75)), tmp_path / "out.webp"
    (note,) = write_picture(target, picture)
    assert "times the size of the lossy input, and --quality same" in note
    assert np.array_equal(opened(target), picture.pixels)
    assert write_picture(tmp_path / "again.webp", read_picture(target), quality="same") == []
    assert np.array_equal(opened(tmp_path / "again.webp"), picture.pixels)


@pytest.mark.parametrize("suffix", [".jpg", ".webp", ".heic", ".avif", ".jxl", ".jp2"])
def test_a_higher_quality_gives_a_larger_file_and_less_error(tmp_path, suffix):
    sizes, errors, target = [], [], tmp_path / f"out{suffix}"
    for quality in (1, 60, 100):
        write_picture(target, Picture.from_array(PHOTO[:96, :96]), quality=quality)
        sizes.append(target.stat().st_size)
        errors.append(distance(read_picture(target).pixels, PHOTO[:96, :96]))
    assert sizes[0] < sizes[1] < sizes[2]
    assert errors[0] > errors[1] > errors[2]


def test_a_lossy_webp_keeps_its_alpha_and_its_frames(tmp_path):
    frames = [np.dstack([frame, frame[..., 0]]) for frame in animation_frames(3)]
    for count in (1, 3):
        source = save_animation(tmp_path / "in.png", frames[:count], duration=50)
        write_picture(tmp_path / "out.webp", read_picture(source), quality=90)
        result = read_animation(tmp_path / "out.webp", "RGBA")[0]
        assert np.array_equal(result[..., 3], np.array(frames[:count])[..., 3])
        assert distance(result, frames[:count]) < 2


def test_the_bound_holds_when_the_sample_misleads():
    def encode(picture):
        return bytes(picture.encoding.quality**2 if picture.shape[0] == 2000 else 1)

    assert (
        0.9 * 400
        <= len(encode_to_size(Picture.from_array(np.zeros((2000, 9), np.uint8)), 400, encode))
        <= 1.3 * 400
    )


def test_a_quality_is_checked_and_a_format_without_one_says_so(tmp_path):
    assert [parse_quality(value) for value in (None, "same", "80", 100)] == [None, "same", 80, 100]
    for value in (0, 101, "best", 7.5, True, "²"):
        with pytest.raises(InputError, match="from 1 to 100, or same"):
            parse_quality(value)
    assert write_picture(tmp_path / "a.png", Picture.from_array(PHOTO), quality=50) == [
        "PNG has no quality to set."
    ]
