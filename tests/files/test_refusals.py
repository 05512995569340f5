"""Damaged, oversized and unsupported files get a clear error."""

import io
import os
import struct
import subprocess
import sys

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image

from inpaint.errors import InputError
from inpaint.files import read_picture, viewable, write_picture
from tests.files.samples import ICC, XMP, distance, exif, noise, png, save, scene

FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "AVIF", "HEIC"]


def encoded(kind):
    pixels, stream = noise(shape=(24, 40)), io.BytesIO()
    if kind == "HEIC":
        pillow_heif.encode("RGB", (40, 24), pixels.tobytes(), stream, exif=exif(6), xmp=XMP)
    else:
        Image.fromarray(pixels).save(stream, kind, exif=exif(6), xmp=XMP, icc_profile=ICC)
    return stream.getvalue()


def declaring(kind, side):
    """A small file whose header claims `side` × `side` pixels."""
    data = bytearray(encoded(kind))
    if kind == "PNG":
        return png(noise(), 8, 2, size=(side, side))
    if kind == "TIFF":
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            for tag in (256, 257):
                struct.pack_into("<I", data, file.pages.first.tags[tag].valueoffset, side)
    elif kind == "WEBP":
        data[24:30] = 2 * (side - 1).to_bytes(3, "little")
    else:
        marker, skip, layout = {
            "JPEG": (b"\xff\xc0\0\x11", 5, ">HH"),
            "BMP": (b"BM", 18, "<II"),
            "GIF": (b"GIF", 6, "<HH"),
        }.get(kind, (b"ispe", 8, ">II"))
        struct.pack_into(layout, data, data.index(marker) + skip, side, side)
    return data


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "is empty"),
        (
            b"BMW owner's manual, second edition",
            "is not a PNG, JPEG, TIFF, WebP, BMP, GIF, AVIF, HEIC, JPEG XL, JPEG 2000, PNM, NPY, MAT or "
            "TGA file",
        ),
        (b"II*\0\x10\0\0\0CR\x02\0", "is a camera raw file; develop it to TIFF or JPEG first"),
        (b"\0\0\0\x18ftypcrx \0\0\0\x01", "is a camera raw file; develop it to TIFF or JPEG first"),
        (b"FUJIFILMCCD-RAW 0201", "is a camera raw file; develop it to TIFF or JPEG first"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, contents, cause):
    (tmp_path / "my photo.png").write_bytes(contents)
    with pytest.raises(InputError) as refusal:
        read_picture(tmp_path / "my photo.png")
    assert str(refusal.value) == f"The picture 'my photo.png' {cause}."


def test_what_is_not_a_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("absent", "does not exist"), (".", "is a folder"), ("pipe", "not a regular file")):
        with pytest.raises(InputError, match=cause):
            read_picture(tmp_path / name)


def test_raw_files_that_are_tiffs_are_not_mistaken_for_their_thumbnails(tmp_path):
    tifffile.imwrite(tmp_path / "a.dng", noise(), extratags=[(50706, "B", 4, (1, 4, 0, 0), True)])
    with tifffile.TiffWriter(tmp_path / "b.nef") as file:
        file.write(noise(), subifds=1, subfiletype=1)
        file.write(noise(1, np.uint16)[..., 0], photometric="cfa")
    for name in ("a.dng", "b.nef"):
        with pytest.raises(InputError, match="camera raw"):
            read_picture(tmp_path / name)


def test_the_limit_on_pixels_is_adjustable(tmp_path):
    path = save(tmp_path / "in.png", noise(shape=(10, 20)))
    assert read_picture(path, 200).shape == (10, 20)
    with pytest.raises(InputError, match="is 20×10, over the limit"):
        read_picture(path, 199)


def test_huge_declared_sizes_are_refused_under_a_memory_cap(tmp_path):
    for kind in FORMATS:
        (tmp_path / f"over {kind}").write_bytes(declaring(kind, 60_000))
    for kind in ("PNG", "JPEG", "TIFF", "BMP"):
        (tmp_path / f"under {kind}").write_bytes(declaring(kind, 12_000))
    script = """
import pathlib, resource
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from inpaint import InputError
from inpaint.files import read_picture
for path in sorted(pathlib.Path().iterdir()):
    try:
        read_picture(path)
    except InputError as error:
        print(error)
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, timeout=120
    )
    lines = run.stdout.decode().splitlines()
    assert run.stderr == b""
    assert [line.endswith("is 60000×60000, over the limit of 150 megapixels.") for line in lines[:8]] == [
        True
    ] * 8
    assert ["truncated or damaged" in line for line in lines[8:]] == [True] * 4


@pytest.mark.parametrize("kind", FORMATS)
def test_a_truncated_file_is_refused_or_decoded_whole(tmp_path, kind):
    data, path = encoded(kind), tmp_path / "cut"
    path.write_bytes(data)
    whole, refused = read_picture(path).pixels, []
    for length in [*range(1, 40, 3), *range(40, len(data), len(data) // 25), len(data) - 1]:
        path.write_bytes(data[:length])
        try:
            assert np.array_equal(read_picture(path).pixels, whole)
        except InputError as error:
            refused.append(str(error))
    assert len(refused) > 30
    assert "truncated or damaged" in refused[-1]


@pytest.mark.parametrize("kind", FORMATS)
def test_a_damaged_file_gives_a_picture_or_our_error_and_prints_nothing(tmp_path, kind, capfd):
    data, path, random = encoded(kind), tmp_path / "damaged", np.random.default_rng(1)
    refused = 0
    for trial in range(80):
        damaged = np.frombuffer(data, np.uint8).copy()
        places = random.integers(0, [60, 500, len(data)][trial % 3], 3)
        damaged[places] = random.integers(0, 256, 3)
        path.write_bytes(damaged.tobytes())
        try:
            picture = read_picture(path, 10**6)
        except InputError:
            refused += 1
            continue
        assert viewable(picture).shape[:2] == picture.shape
        write_picture(tmp_path / f"out{('.png', '.jpg', '.tif', '.webp')[trial % 4]}", picture)
    assert 0 < refused < 80
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("dtype", "photometric"), [(np.complex64, "rgb"), (np.uint16, "cielab")])
def test_a_rare_tiff_is_not_called_damaged(tmp_path, dtype, photometric):
    tifffile.imwrite(tmp_path / "in.tif", noise().astype(dtype), photometric=photometric)
    with pytest.raises(InputError, match="rare kind of TIFF"):
        read_picture(tmp_path / "in.tif")


def rare_files():
    jpeg, avif, bmp = (bytearray(encoded(kind)) for kind in ("JPEG", "AVIF", "BMP"))
    frame = jpeg.index(b"\xff\xc0\0\x11")
    avif[avif.index(b"nclx") + 9] = 10  # BT.2020 with constant luminance
    header = struct.pack("<IiiHHIIiiII3I", 40, 2, 2, 1, 32, 3, 16, 0, 0, 0, 0, 0xFF000000, 0xFF0, 0xFF0000)
    return {
        "hierarchical JPEG": jpeg[: frame + 1] + b"\xc5" + jpeg[frame + 2 :],
        "JPEG-LS": imagecodecs.jpegls_encode(noise()),
        "JPEG with its height last": jpeg[: frame + 5] + bytes(2) + jpeg[frame + 7 :],
        "AVIF with a rare matrix": avif,
        "HEIC with a rare codec": encoded("HEIC").replace(b"hvc1", b"vvc1"),
        "BMP with rare bit fields": b"BM" + struct.pack("<III", 82, 0, 66) + header + bytes(16),
        "BMP that holds a PNG": bmp[:30] + b"\5" + bmp[31:],
        "PNG of a million columns": png(np.zeros((1, 1_000_001)), 1, 0),
    }


def test_a_rare_kind_is_called_unsupported_and_not_damaged(tmp_path):
    for name, data in rare_files().items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match="unsupported") as refusal:
            read_picture(tmp_path / name)
        assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize(("bits", "lossless"), [(12, False), (8, True), (12, True), (16, True)])
def test_deep_and_lossless_jpegs_are_read(tmp_path, bits, lossless):
    samples = (scene().astype(int) << (bits - 8)).astype("u1" if bits == 8 else "u2")
    (tmp_path / "in.jpg").write_bytes(
        imagecodecs.jpeg8_encode(samples, 99, bitspersample=bits, lossless=lossless)
    )
    picture = read_picture(tmp_path / "in.jpg")
    assert distance(viewable(picture), scene()) < 1.5
    assert (f"cannot hold {bits} bits" in write_picture(tmp_path / "out.jpg", picture)[0]) == (bits > 8)
