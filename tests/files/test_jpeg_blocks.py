"""Every result is judged as libjpeg decodes it, through Pillow."""

import io
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageOps

from inpaint.core.morphology import grown
from inpaint.files import losses, read_picture, write_picture
from inpaint.files.formats.jpeg import blocks, huffman, segments
from inpaint.files.formats.jpeg.patching import patched
from inpaint.jobs.saving import save
from tests.files.jpegs import encoded, photo, sampled, segment
from tests.files.samples import STORED, distance, exif, noise, opened

PILLOW = {
    "4:2:0": (3, {}),
    "4:2:2": (3, {"subsampling": 1, "optimize": True}),
    "4:4:4": (3, {"subsampling": 0, "quality": 100}),
    "RGB": (3, {"keep_rgb": True}),
    "grey": (1, {"optimize": True}),
    "CMYK": (4, {}),
    "restarts": (3, {"restart_marker_blocks": 3}),
    "progressive": (3, {"progressive": True}),
    "progressive and fine": (3, {"progressive": True, "subsampling": 0, "quality": 100}),
    "progressive with restarts": (3, {"progressive": True, "restart_marker_blocks": 2}),
    "progressive grey": (1, {"progressive": True}),
    "progressive CMYK": (4, {"progressive": True}),
}
RARE = {
    "4:4:0": {"factors": [(1, 2), (1, 1), (1, 1)]},
    "4:1:1": {"factors": [(4, 1), (1, 1), (1, 1)]},
    "4:1:0": {"factors": [(4, 2), (1, 1), (1, 1)]},
    "thirds": {"factors": [(3, 1), (1, 1), (1, 1)]},
    "uneven": {"factors": [(2, 2), (2, 1), (1, 2)]},
    "a scan a channel": {"factors": [(2, 2), (1, 1), (1, 1)], "interleaved": False},
}
KINDS = [*PILLOW, *RARE, "YCCK", "no tables"]


def jpeg(kind):
    if kind in RARE:
        return sampled(**RARE[kind])
    if kind == "YCCK":
        return jpeg("CMYK").replace(b"Adobe\0\x64\0\0\0\0\0", b"Adobe\0\x64\0\0\0\0\2")
    if kind == "no tables":
        data = jpeg("4:2:0")
        return data[: data.index(b"\xff\xc4")] + data[data.index(b"\xff\xda") :]
    channels, options = PILLOW[kind]
    return encoded(photo(channels=channels), **{"quality": 90} | options)


def edit(source, target, box, values, **options):
    picture = read_picture(source)
    pixels, hole = picture.pixels.copy(), np.zeros(picture.shape, bool)
    pixels[box], hole[box] = values, True
    return pixels, hole, save(target, picture.with_pixels(pixels), hole, **options)


def shown(path):
    return np.atleast_3d(ImageOps.exif_transpose(opened(path)))


def blocks_of(hole, down, across):
    """The pixels of the blocks that a hole touches."""
    rows, columns = np.indices(hole.shape)
    numbers = rows // down * 1000 + columns // across
    return np.isin(numbers, numbers[hole])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("box", [np.s_[19:45, 35:61], np.s_[60:, 85:]], ids=["middle", "corner"])
def test_only_the_blocks_of_the_hole_change(tmp_path, kind, box):
    source, target = tmp_path / "in.jpg", tmp_path / "out.jpg"
    source.write_bytes(jpeg(kind))
    before = shown(source)
    pixels, hole, notes = edit(source, target, box, (150, 90, 110, 60)[: before.shape[2]])
    across, down = 8 * np.max([layer[1:3] for layer in opened(source).layer], axis=0)
    # Smooth upsampling reaches one pixel into the next block of chroma.
    far = ~grown(blocks_of(hole, down, across), int(across * down > 64))
    assert notes == []
    assert np.array_equal(shown(target)[far], before[far])
    assert distance(shown(target)[~grown(~hole, 5)], pixels[~grown(~hole, 5)]) < 2.5
    assert distance(shown(target)[~hole], before[~hole]) < 1
    assert (opened(target).layer, opened(target).quantization) == (
        opened(source).layer,
        opened(source).quantization,
    )
    assert opened(target).info.get("progressive") == opened(source).info.get("progressive")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rows", [20, 75])
def test_blocks_that_are_coded_again_unchanged_give_libjpegs_own_bits(kind, rows):
    """Each coefficient is read and written here, in every scan, and must come out as it went in."""
    file = segments.parse(jpeg(kind))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "redraw", lambda *arguments: None)
        result = patched(
            file, np.zeros((75, 101, len(file.channels)), np.uint8), np.indices((75, 101))[0] < rows
        )
    assert [bytes(each.coded) for each in result if each.coded] == [
        bytes(each.coded) for each in file.segments if each.coded
    ]


@pytest.mark.parametrize("progressive", [False, True])
def test_new_blocks_are_as_good_and_as_small_as_libjpegs(tmp_path, progressive):
    source, target, new = tmp_path / "in.jpg", tmp_path / "out.jpg", photo(seed=1)[::-1].copy()
    options = {"quality": 92, "optimize": True, "progressive": progressive}
    source.write_bytes(encoded(np.zeros_like(new), **options))  # its tables lack nearly every symbol
    edit(source, target, np.s_[:], new)
    peer = encoded(new, **options)
    assert distance(shown(target), new) < 1.01 * distance(Image.open(io.BytesIO(peer)), new)
    assert target.stat().st_size < 1.02 * len(peer)


@pytest.mark.parametrize("code", [1, *STORED])
def test_every_orientation_keeps_its_blocks(tmp_path, code):
    source, target = tmp_path / "in.jpg", tmp_path / "out.jpg"
    source.write_bytes(encoded(photo(), exif=exif(code), subsampling=1, quality=90))
    pixels, hole, _ = edit(source, target, np.s_[5:20, 40:60], 30)
    assert np.array_equal(shown(target)[~grown(hole, 16)], shown(source)[~grown(hole, 16)])
    assert distance(shown(target)[hole], pixels[hole]) < 5
    assert opened(target).info["exif"] == exif(code)


def test_ten_edits_leave_other_blocks_unchanged(tmp_path):
    path = tmp_path / "photo.jpg"
    path.write_bytes(encoded(photo((240, 320)), quality=85, optimize=True))
    before, size = shown(path), path.stat().st_size
    for turn in range(10):
        edit(path, path, np.s_[100:110, 20 * turn : 20 * turn + 10], photo((10, 10), seed=turn))
    assert np.array_equal(np.delete(shown(path), np.s_[95:113], 0), np.delete(before, np.s_[95:113], 0))
    assert path.stat().st_size == pytest.approx(size, rel=0.02)


def test_the_padding_past_the_edge_keeps_nothing_of_what_was_erased(tmp_path):
    pixels, source, target = np.full((20, 20, 3), 200, np.uint8), tmp_path / "in.jpg", tmp_path / "out.jpg"
    pixels[16:, 16:] = 255, 0, 0
    source.write_bytes(encoded(pixels, quality=95))
    edit(source, target, np.s_[14:, 14:], 200)
    whole = target.read_bytes().replace(b"\x08\0\x14\0\x14\3", b"\x08\0\x20\0\x20\3")
    assert np.ptp(Image.open(io.BytesIO(whole)).crop((16, 16, 32, 32))) < 6


def test_a_run_of_empty_blocks_longer_than_one_code(tmp_path):
    source, target = tmp_path / "in.jpg", tmp_path / "out.jpg"
    source.write_bytes(encoded(np.full((1600, 1600, 1), 90, np.uint8), progressive=True, quality=95))
    pixels, _, notes = edit(source, target, np.s_[-8:, -8:], noise(1, shape=(8, 8)))
    assert notes == []
    assert np.abs(shown(target) - pixels.astype(int)).max() < 12


def test_where_blocks_cannot_be_kept_a_note_says_so(tmp_path):
    source, target, spot = tmp_path / "in.jpg", tmp_path / "out.jpg", np.s_[:4, :4]
    source.write_bytes(encoded(photo(), exif=exif(6)))
    assert losses(read_picture(source), ".jpg") == edit(source, target, spot, 0, quality="same")[2] == []
    for options in ({"quality": 60}, {"strip_metadata": True}):
        assert "outside the mask change" in edit(source, target, spot, 0, **options)[2][0]
    source.write_bytes(jpeg("restarts").replace(b"\xff\xd2", b"\xff\xd3", 1))
    pixels, _, notes = edit(source, target, spot, 0)
    assert "cannot be kept" in notes[0]
    assert distance(shown(target), pixels) < 3


def test_a_table_for_the_most_uneven_frequencies_has_no_code_over_16_bits():
    frequencies = np.zeros(256, np.int64)
    frequencies[:40] = 2 ** np.arange(40)
    lengths = {symbol: length for symbol, _, length in huffman.optimal_table(frequencies).codes()}
    assert (len(lengths), lengths[0], lengths[39]) == (40, 16, 1)


def test_reading_does_not_import_numba(tmp_path):
    (tmp_path / "in.jpg").write_bytes(jpeg("progressive"))
    script = "import sys, inpaint.files as f; f.read_picture('in.jpg'); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def fuzz(trials, seed=0):
    """Return how many damaged files were refused, and how many were kept and decode as they did."""
    random, files = np.random.default_rng(seed), [jpeg(kind) for kind in KINDS]
    hole, refused, kept = np.zeros((75, 101), bool), 0, 0
    hole[:8, :40] = True
    photos = {channels: photo(channels=channels) for channels in (1, 3, 4)}
    for trial in range(trials):
        file = segments.parse(files[trial % len(files)])
        parts = list(file.segments)
        targets = [place for place, part in enumerate(parts) if part.marker in (0xC4, 0xDA, 0xDD)]
        for place in random.choice(targets, random.integers(1, 3)):
            field = "coded" if parts[place].coded and random.random() < 0.7 else "body"
            data = np.frombuffer(getattr(parts[place], field), np.uint8).copy()
            data[random.integers(0, len(data), random.choice([1, 1, 4, 200]))] = random.integers(0, 255)
            parts[place] = parts[place]._replace(
                **{field: data[: len(data) - (random.random() < 0.1)].tobytes()}
            )
        try:
            result = patched(replace(file, segments=parts), photos[len(file.channels)], hole)
        except ValueError:
            refused += 1
            continue
        try:
            before = np.asarray(Image.open(io.BytesIO(segments.join(parts))))
        except OSError:
            continue
        assert np.array_equal(np.asarray(Image.open(io.BytesIO(segments.join(result))))[49:], before[49:]), (
            trial
        )
        kept += 1
    return refused, kept


def test_fuzzed_scans_cause_no_out_of_bounds_access(tmp_path):
    script = "from tests.files.test_jpeg_blocks import fuzz; assert min(fuzz(1500)) > 100"
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=os.environ | checked, check=True, timeout=600)


def test_photoshops_adobe_cm_segment_is_not_read_as_the_colour_transform(tmp_path):
    Image.fromarray(photo()).save(path := tmp_path / "in.jpg", keep_rgb=True, subsampling=0)
    path.write_bytes(b"\xff\xd8" + segment(0xED, b"Adobe_CM\0\1\1\1\1") + path.read_bytes()[2:])
    picture = read_picture(path)
    write_picture(tmp_path / "out.jpg", replace(picture, changed=np.zeros(picture.shape, bool)))
    assert np.array_equal(read_picture(tmp_path / "out.jpg").pixels, picture.pixels)
    assert b"Adobe\0" in (tmp_path / "out.jpg").read_bytes()
