"""What maps and microscopes store in a TIFF is kept, tag for tag, or its loss is named."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint.files import read_picture, view_range, viewable, write_picture
from tests.files.samples import noise, opened, save, scene

CELLS = noise(6, np.uint16, (20, 32)).transpose(2, 0, 1).copy()
GEO = [
    (33550, "d", 3, (30, 30, 0)),
    (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
    (42112, "s", 0, "<GDALMetadata><Item name='SCALE' sample='0'>0.1</Item></GDALMetadata>"),
    (42113, "s", 0, "-9999"),
]
COLOUR = [
    (318, "2I", 2, (3127, 10000, 329, 1000)),
    (319, "2I", 6, (64, 100, 33, 100, 3, 10, 6, 10, 15, 100, 6, 100)),
]
IMAGEJ = {"axes": "ZCYX", "unit": "um", "spacing": 0.5, "Labels": list("abcdef"), "Ranges": (0.0, 9.0) * 2}
KINDS = {
    "ImageJ": (CELLS.reshape(3, 2, 20, 32), {"imagej": True, "resolution": (6.25, 6.25), "metadata": IMAGEJ}),
    "big-endian ImageJ": (
        CELLS.reshape(3, 2, 20, 32),
        {"imagej": True, "metadata": IMAGEJ, "byteorder": ">"},
    ),
    "look-up table": (CELLS[0], {"imagej": True, "extratags": [(320, "H", 768, tuple(range(768)))]}),
    "OME": (
        CELLS.reshape(2, 3, 20, 32),
        {"ome": True, "photometric": "minisblack", "metadata": {"axes": "TZYX", "PhysicalSizeX": 0.16}},
    ),
    "two descriptions": (CELLS, {"description": "cells", "metadata": {"exposure": 3}, "compression": "lzw"}),
    "2 nm pixels": (CELLS[0], {"resolution": (5e6, 5e6), "resolutionunit": "CENTIMETER"}),
    "map": (
        CELLS[0].astype("f4"),
        {"extratags": GEO, "tile": (16, 16), "compression": "zlib", "predictor": 3},
    ),
    "big map": (
        CELLS,
        {"extratags": GEO, "bigtiff": True, "planarconfig": "separate", "photometric": "minisblack"},
    ),
    "chromaticities": (scene(), {"extratags": COLOUR, "datetime": "2020:01:02 03:04:05"}),
    "instrument": (
        CELLS[0],
        {"extratags": [(34682, "s", 0, "[Scan]\r\nPixelWidth=2e-9"), (65001, "d", 1, 0.5)]},
    ),
    "turned": (CELLS[0], {"extratags": [(274, "H", 1, 6)], "resolution": (100, 200)}),
    "classes": (noise(1)[..., 0], {"colormap": np.tile(np.arange(256, dtype="u2") // 4 * 1001, (3, 1))}),
}
WHERE_DATA_LIES = {273, 279, 324, 325}


def stored(tmp_path, kind):
    tifffile.imwrite(tmp_path / "in.tif", KINDS[kind][0], **KINDS[kind][1])
    return tmp_path / "in.tif"


def contents(path):
    """Each page's tags with their types, and each series with its axes."""
    with tifffile.TiffFile(path) as file:
        tags = [
            [(tag.code, repr(tag.value), tag.count) for tag in page.tags if tag.code not in WHERE_DATA_LIES]
            for page in file.pages
        ]
        series = [
            (each.kind, each.axes, each.asarray().tolist(), each.dataoffset is None) for each in file.series
        ]
        return tags, series, file.byteorder, file.is_bigtiff


@pytest.mark.parametrize("kind", KINDS)
def test_every_tag_page_and_axis_is_kept(tmp_path, kind):
    picture = read_picture(stored(tmp_path, kind))
    assert [*picture.notes, *write_picture(tmp_path / "out.tif", picture)] == []
    assert contents(tmp_path / "out.tif") == contents(tmp_path / "in.tif")


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("ImageJ", "the ImageJ calibration"),
        ("OME", "the OME calibration"),
        ("two descriptions", "the description"),
        ("map", "the georeferencing, the bands' scales, units and names or the nodata value"),
        ("instrument", "the TIFF tags FEI_HELIOS and 65001"),
    ],
)
@pytest.mark.parametrize("suffix", [".png", ".jpg", ".webp"])
def test_another_format_names_what_it_loses(tmp_path, kind, words, suffix):
    assert words in " ".join(write_picture(tmp_path / f"out{suffix}", read_picture(stored(tmp_path, kind))))


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".webp", ".avif", ".heic", ".bmp"])
@pytest.mark.parametrize("dpi", [0.00085, 72.5, 1.27e7, 1e9])
def test_any_resolution_is_kept_or_named(tmp_path, suffix, dpi):
    tifffile.imwrite(tmp_path / "in.tif", scene(), resolution=(dpi, dpi), metadata=None)
    notes = write_picture(tmp_path / f"out{suffix}", read_picture(tmp_path / "in.tif"))
    if suffix == ".bmp" and dpi in (0.00085, 1e9):
        assert notes == ["BMP cannot hold so coarse or so fine a resolution."]
    else:
        write_picture(tmp_path / "back.tif", read_picture(tmp_path / f"out{suffix}"))
        assert opened(tmp_path / "back.tif").info["dpi"] == pytest.approx((dpi, dpi), rel=1e-3)


def test_white_point_and_chromaticities_travel_in_exif(tmp_path):
    write_picture(tmp_path / "out.jpg", read_picture(stored(tmp_path, "chromaticities")))
    assert opened(tmp_path / "out.jpg").getexif()[318] == pytest.approx((0.3127, 0.329))


def test_stripping_leaves_the_nodata_value_and_no_position(tmp_path):
    write_picture(tmp_path / "out.tif", read_picture(stored(tmp_path, "map")), strip_metadata=True)
    assert {tag: value for tag, value in opened(tmp_path / "out.tif").tag_v2.items() if tag > 30_000} == {
        42113: "-9999"
    }


@pytest.mark.parametrize(
    "options",
    [{"imagej": True, "truncate": True}, {"truncate": True}, {"volumetric": True, "tile": (2, 16, 16)}],
)
def test_a_stack_behind_one_page_is_read_whole(tmp_path, options):
    tifffile.imwrite(tmp_path / "in.tif", CELLS, **options)
    write_picture(tmp_path / "out.tif", read_picture(tmp_path / "in.tif"))
    assert np.array_equal(tifffile.imread(tmp_path / "out.tif"), CELLS)


def test_one_page_with_a_stacks_description_is_not_damaged(tmp_path):
    description = "ImageJ=1.54f\nimages=6\nslices=6\n"
    picture = read_picture(save(tmp_path / "in.tif", CELLS[0], description=description))
    assert np.array_equal(picture.pixels[..., 0], CELLS[0])
    assert picture.notes == ("The file describes 6 pages, but holds 1.",)


def test_masks_and_other_sizes_stay_and_reduced_copies_go(tmp_path):
    pages = [scene(), scene()[::4, ::4], noise(1, shape=(48, 64))[..., 0] > 99, CELLS[0], scene()[..., 0]]
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        for page, kind in zip(pages, (0, 1, 4, 0, 0), strict=True):
            file.write(page, subfiletype=kind, photometric="mask" if kind == 4 else None, metadata=None)
    picture = read_picture(tmp_path / "in.tif")
    assert "pyramid levels" in picture.notes[0]
    notes = write_picture(
        tmp_path / "out.tif", picture.with_frames(frame.pixels // 2 for frame in picture.frames)
    )
    assert notes == ["The mask does not fit 1 of the pages, which are of another size and stay as they are."]
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert [page.photometric for page in file.pages] == [2, 4, 1, 1]
        for page, expected in zip(
            file.pages, (pages[0] // 2, pages[2], pages[3], pages[4] // 2), strict=True
        ):
            assert np.array_equal(page.asarray(), expected)


def test_unreadable_pages_are_reported(tmp_path):
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        for page in (CELLS[0], CELLS[1].astype(np.complex64), CELLS[2]):
            file.write(page, metadata=None)
    with tifffile.TiffFile(tmp_path / "in.tif") as file:
        last = file.pages[2].offset
    (tmp_path / "cut.tif").write_bytes((tmp_path / "in.tif").read_bytes()[:last])
    picture = read_picture(tmp_path / "cut.tif")
    assert picture.partial
    assert picture.notes == (
        "The file has 1 more pages of a rare kind, which are left out.",
        "The file's list of pages breaks off after page 2.",
    )


def test_a_change_of_compression_is_reported(tmp_path):
    picture = read_picture(save(tmp_path / "in.tif", Image.fromarray(scene()), compression="jpeg"))
    assert write_picture(tmp_path / "out.tif", picture) == [
        "The source's JPEG compression gives way to lossless ZIP."
    ]


@pytest.mark.parametrize(
    ("dtype", "options", "text", "value"),
    [
        ("i2", {}, "-9999", -9999),
        ("u1", {}, "-9999", None),
        ("u1", {}, "nan", None),
        ("u2", {"bitspersample": 12}, "4095", 65535),
        ("u1", {"photometric": "miniswhite"}, "0", 255),
    ],
)
def test_nodata_is_given_on_the_scale_of_the_pixels(tmp_path, dtype, options, text, value):
    tifffile.imwrite(
        tmp_path / "in.tif", np.zeros((2, 2), dtype), extratags=[(42113, "s", 0, text)], **options
    )
    assert read_picture(tmp_path / "in.tif").nodata() == value


def test_nodata_and_outliers_do_not_reduce_the_previews_contrast(tmp_path):
    heights = np.tile(np.linspace(2000, 3000, 50, dtype=np.float32), (50, 1))
    heights[:9] = -9999
    tifffile.imwrite(tmp_path / "in.tif", heights, extratags=GEO)
    assert (
        "2000 to 3000 is scaled" in write_picture(tmp_path / "out.png", read_picture(tmp_path / "in.tif"))[0]
    )
    heights[20, 20] = 1e9
    tifffile.imwrite(tmp_path / "in.tif", heights, extratags=GEO)
    picture = read_picture(tmp_path / "in.tif")
    assert view_range(picture) == (2000, 3000)
    assert viewable(picture)[30, [0, 49], 0].tolist() == [0, 255]
