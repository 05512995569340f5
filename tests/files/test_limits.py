"""The limits on frames, chunks, decoded bytes and metadata."""

import io
import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint.errors import InpaintError, InputError
from inpaint.files import atomic_write, read_picture
from inpaint.files.limits import Limits, impose
from tests.files.samples import animation_frames, chunk, noise, png, save_animation

GIF_HEAD = b"GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\xff\xff\xff"
GIF_FRAME = b",\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02\x44\x01\x00"


@pytest.fixture
def limited():
    impose(Limits(3, "--max-frames", "--max-megapixels"))
    yield
    impose(None)


def refusal(path, max_pixels=10**6):
    """The sentence, and the most bytes that it took to reach it."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refused:
            read_picture(path, max_pixels)
        return str(refused.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", ["gif", "png", "webp", "avif", "tif"])
def test_frames_are_limited_only_where_that_is_imposed(tmp_path, suffix, limited):
    few, many = (save_animation(tmp_path / f"{count}.{suffix}", animation_frames(count)) for count in (3, 4))
    assert len(read_picture(few).pages) == 3
    assert refusal(many)[0].endswith("has more frames or pages than the limit of 3 (--max-frames).")
    impose(None)
    assert len(read_picture(many).pages) == 4


def test_the_newer_formats_have_the_same_limits(tmp_path, limited):
    deep = np.zeros((300, 300, 3), np.float32)
    files = {
        imagecodecs.jpegxl_encode(np.array(animation_frames(4))): "limit of 3 (--max-frames)",
        imagecodecs.jpegxl_encode(deep): "once decoded",
        imagecodecs.jpeg2k_encode(np.zeros((300, 300, 5), np.uint16)): "once decoded",
        b"PF\n300 300\n-1\n": "once decoded",
        with_box(b"xml ", b" " * 2 * 10**6): "more metadata",
    }
    for data, words in files.items():
        (tmp_path / "file").write_bytes(data)
        assert words in refusal(tmp_path / "file", 100_000)[0]
    (tmp_path / "file").write_bytes(with_box(b"brob", b"xml " + imagecodecs.brotli_encode(b" " * 2 * 10**6)))
    assert read_picture(tmp_path / "file", 100_000).notes == ("The file's other boxes (xml) are left out.",)


def with_box(kind, body):
    return imagecodecs.jpegxl_encode(noise(), usecontainer=True) + (len(body) + 8).to_bytes(4) + kind + body


def test_parsing_stops_at_the_frame_limit(tmp_path, limited):
    (tmp_path / "gif").write_bytes(GIF_HEAD + GIF_FRAME * 200_000 + b";")
    pages = b"".join(struct.pack("<HHHIII", 1, 256, 4, 1, 1, 26 + 18 * page) for page in range(200_000))
    (tmp_path / "tiff").write_bytes(b"II*\0\x08\0\0\0" + pages)
    (tmp_path / "png").write_bytes(png(noise(), 8, 2, chunk(b"fcTL", bytes(26)) * 200_000))
    for name in ("gif", "tiff", "png"):
        read_picture(save_animation(tmp_path / f"warm.{name}", animation_frames(2)))
        sentence, peak = refusal(tmp_path / name)
        assert "--max-frames" in sentence
        assert peak < 10**6


def test_too_many_chunks_or_segments_are_refused(tmp_path, limited):
    stream = io.BytesIO()
    Image.fromarray(noise()).save(stream, "JPEG")
    files = {
        "jpeg": b"\xff\xd8" + b"\xff\xfe\0\2" * 200_000 + stream.getvalue()[2:],
        "png": png(noise(), 8, 2, chunk(b"prVt", b"") * 200_000),
        "gif": GIF_HEAD + b"!\xfe" + b"\1a" * 200_000 + b"\0" + GIF_FRAME + b";",
        "heic": b"\0\0\0\x10ftypheic\0\0\0\0" + b"\0\0\0\x08free" * 200_000,
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match="more pieces than the limit of 100,012"):
            read_picture(tmp_path / name)


def test_decoded_bytes_follow_the_limit_on_pixels(tmp_path, limited):
    path = tmp_path / "deep.tif"
    tifffile.imwrite(path, np.zeros((250, 250, 16)), photometric="minisblack", planarconfig="contig")
    assert read_picture(path, 10**6).pixels.nbytes == 8 * 10**6
    sentence, peak = refusal(path, 500_000)
    assert sentence == (
        "The picture 'deep.tif' would take 8 MB once decoded, over the limit of 4 MB "
        "(8 bytes for each pixel of --max-megapixels)."
    )
    assert peak < 10**6
    assert refusal(path, 50_000)[0].endswith("over the limit of 0.05 megapixels (--max-megapixels).")


def test_decompressed_metadata_shares_one_budget(tmp_path, limited):
    packet = chunk(b"zTXt", b"XML:com.adobe.xmp\0\0" + zlib.compress(b" " * 1_500_000))
    for count in (1, 2):
        (tmp_path / f"{count}.png").write_bytes(png(noise(), 8, 2, packet * count))
    assert len(read_picture(tmp_path / "1.png", 10**6).metadata.xmp) == 1_500_000
    assert "more metadata than the limit of 2 MB" in refusal(tmp_path / "2.png")[0]


def test_a_full_disk_stays_the_cause(tmp_path):
    with pytest.raises(InpaintError) as refused, atomic_write(tmp_path / "out"):
        raise OSError(28, "No space left on device")
    assert refused.value.__cause__.errno == 28
