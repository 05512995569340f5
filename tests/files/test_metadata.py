"""Metadata survives a round trip, or its loss is reported."""

import io
import struct

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageFile, JpegImagePlugin, PngImagePlugin
from PIL.ExifTags import IFD, Base

from inpaint.files import Picture, read_picture, viewable, write_picture
from tests.files import samples
from tests.files.samples import ICC, SECRET, XMP, chunk, distance, exif, noise, opened, png, save, scene

HOLDERS = [".png", ".jpg", ".tif", ".webp", ".avif", ".heic"]


def metadata_of(path):
    """The profile, the EXIF and the XMP, as another library finds them."""
    if path.suffix == ".heic":
        image = pillow_heif.open_heif(path).to_pillow()
    else:
        image = Image.open(io.BytesIO(path.read_bytes()))
    return image.info.get("icc_profile"), image.getexif(), image.info.get("xmp")


@pytest.fixture
def photo(tmp_path):
    return save(tmp_path / "in.jpg", scene(), icc_profile=ICC, exif=exif(), xmp=XMP, dpi=(300, 300))


@pytest.mark.parametrize("first", HOLDERS)
@pytest.mark.parametrize("second", [".jpg", ".tif"])
def test_metadata_survives_a_chain_of_formats(photo, first, second):
    for source, name in ((photo.name, f"first{first}"), (f"first{first}", f"second{second}")):
        target = photo.with_name(name)
        notes = write_picture(target, read_picture(photo.with_name(source)))
        icc, tags, xmp = metadata_of(target)
        assert icc == ICC
        assert tags[Base.Artist] == "Owner"
        assert tags.get_ifd(IFD.Exif)[Base.DateTimeOriginal] == "2020:01:02 03:04:05"
        assert tags.get_ifd(IFD.GPSInfo)[2] == (51, 30, 0)
        assert b"Harbour" in xmp
        assert not any("cannot hold" in note for note in notes)
    assert opened(target).info["dpi"] == pytest.approx((300, 300), abs=0.02)


def test_exif_is_carried_byte_for_byte_so_that_maker_notes_keep_their_offsets(photo):
    write_picture(photo.with_name("out.jpg"), read_picture(photo))
    assert opened(photo.with_name("out.jpg")).info["exif"] == exif()


@pytest.mark.parametrize("suffix", HOLDERS)
def test_stripping_keeps_only_the_profile(photo, suffix):
    target = photo.with_name(f"out{suffix}")
    write_picture(target, read_picture(photo), strip_metadata=True)
    assert metadata_of(target)[0] == ICC
    assert not any(word in target.read_bytes() for word in (b"Owner", b"2020:01", b"Harbour", b"pHYs"))


@pytest.mark.parametrize("suffix", HOLDERS)
@pytest.mark.parametrize("thumbnail", [b"\xff\xd8\xff\xdb" + SECRET + b"\xff\xd9", SECRET])
def test_no_thumbnail_survives(tmp_path, suffix, thumbnail):
    def resource(code, body):
        return b"8BIM" + struct.pack(">HHI", code, 0, len(body)) + body + bytes(len(body) % 2)

    photoshop = (
        b"Photoshop 3.0\0" + resource(1036, thumbnail + b"!") + resource(1028, b"\x1c\x02x\0\x07Caption")
    )
    segment = b"\xff\xed" + struct.pack(">H", len(photoshop) + 2) + photoshop
    source = save(
        tmp_path / "in.jpg", scene(), exif=samples.exif_with_thumbnail(thumbnail), xmp=XMP, extra=segment
    )
    assert source.read_bytes().count(SECRET) == 4
    target = tmp_path / f"out{suffix}"
    write_picture(target, read_picture(source))
    assert SECRET not in target.read_bytes()
    tags = metadata_of(target)[1]
    assert (tags[Base.Make], tags.get_ifd(IFD.IFD1)) == ("Cam", {})
    kept = read_picture(target).metadata.photoshop
    assert kept == (resource(1028, b"\x1c\x02x\0\x07Caption") if suffix in HOLDERS[:3] else None)


def phone_exif(note):
    """As phones write it: tags of odd types, private ones in the first directory, and a maker note at 200."""
    first = [
        (271, 2, 4, b"Cam"),
        (274, 3, 1, b"\1"),
        (305, 7, 2, b"v1"),
        (34665, 4, 1, b"\x60"),
        (39424, 2, 3, b"14"),
    ]
    second = [(37500, 7, len(note), b"\xc8"), (37510, 129, 3, "é".encode()), (41729, 1, 1, b"\1")]
    tables = (
        struct.pack("<H", len(rows)) + b"".join(struct.pack("<HHI4s", *row) for row in rows)
        for rows in (first, second)
    )
    return (b"II*\0\x08\0\0\0" + next(tables)).ljust(96, b"\0") + next(tables).ljust(104, b"\0") + note


@pytest.mark.parametrize("between", HOLDERS)
def test_a_phones_exif_survives_with_its_maker_note_in_place(tmp_path, between):
    block = phone_exif(b"offsets from the block's start")
    path = save(tmp_path / "in.jpg", scene(), exif=b"Exif\0\0" + block)
    for name in (f"between{between}", "out.jpg"):
        notes = write_picture(tmp_path / name, read_picture(path))
        path = tmp_path / name
    result = opened(path).info["exif"][6:]
    assert result[200:230] == block[200:]
    assert struct.pack("<HHII", 37500, 7, 30, 200) in result
    assert struct.pack("<HHI4s", 37510, 129, 3, "é".encode()) in result
    if between == ".tif":
        assert opened(tmp_path / "between.tif").tag_v2[39424] == "14"
        assert "the TIFF tag 39424" in notes[0]
    else:
        assert result == block


def test_exif_too_long_for_jpeg_loses_only_its_long_entries(tmp_path):
    picture = read_picture(save(tmp_path / "in.png", scene(), exif=phone_exif(b"x" * 70_000)))
    assert "longest entries are left out" in write_picture(tmp_path / "out.jpg", picture)[-1]
    tags = opened(tmp_path / "out.jpg").getexif()
    assert (tags[Base.Make], Base.SceneType in tags.get_ifd(IFD.Exif)) == ("Cam", True)


def test_parts_of_a_file_that_no_output_takes_are_named(tmp_path):
    def notes(name, change):
        path = save(tmp_path / name, scene())
        path.write_bytes(change(path.read_bytes()))
        return read_picture(path).notes

    def riff(data):
        return b"RIFF" + struct.pack("<I", len(data) + 2) + data[8:] + b"C2PA\2\0\0\0ab"

    assert notes("a.jpg", lambda data: data[:2] + b"\xff\xeb\0\4JP" + data[2:] + b"SEFT") == (
        "The file's other segments (APP11 and a trailer) are left out.",
    )
    assert "video" in notes("b.jpg", lambda data: data + b"ftypmp42" * 99)[0]
    assert "(prVW)" in notes("c.png", lambda data: data[:33] + chunk(b"prVW", SECRET) + data[33:])[0]
    assert "(C2PA)" in notes("d.webp", riff)[0]
    assert "(XMP Data)" in notes("e.gif", lambda data: data[:-1] + b"!\xff\x0bXMP DataXMP\1x\0;")[0]


def test_ancillary_png_chunks_are_kept_or_reported(tmp_path):
    remarks = [
        chunk(b"sBIT", b"\5\6\5"),
        chunk(b"sCAL", b"\x011e-6\x001e-6"),
        chunk(b"pHYs", struct.pack(">IIB", 2, 1, 0)),
        chunk(b"grAb", bytes(8)),
    ]
    (tmp_path / "in.png").write_bytes(png(noise(), 8, 2, b"".join(remarks)))
    picture = read_picture(tmp_path / "in.png")
    write_picture(tmp_path / "out.png", picture)
    assert all(remark in (tmp_path / "out.png").read_bytes() for remark in remarks)
    assert write_picture(tmp_path / "out.tif", picture) == [
        "TIFF cannot hold the PNG chunks (sCAL, pHYs, grAb)."
    ]


@pytest.mark.parametrize(
    ("tags", "wrap"),
    [
        ('GPano:ProjectionType="equirectangular"', "x"),
        ("<GPano:ProjectionType>equirectangular</GPano:ProjectionType>", "x"),
        ('GPano:ProjectionType="flat"', None),
        ("{round} {full}='640' {width}='640' {height}='480'", "x"),
        ("{round} {full}='900' {width}='640' {height}='480'", None),
        ("{round} {full}='960' {width}='960' {height}='480'", None),  # cropped since it was tagged
    ],
)
def test_only_a_full_panorama_wraps(tmp_path, tags, wrap):
    packet = tags.format(
        round="GPano:ProjectionType='equirectangular'",
        full="GPano:FullPanoWidthPixels",
        width="GPano:CroppedAreaImageWidthPixels",
        height="GPano:CroppedAreaImageHeightPixels",
    )
    assert read_picture(save(tmp_path / "in.jpg", scene(), xmp=packet.encode())).wrap == wrap


@pytest.mark.parametrize("shape", [(200, 300), (3000, 1)])
def test_the_harshest_grain_fits_a_progressive_jpeg(tmp_path, monkeypatch, shape):
    with monkeypatch.context() as patch:
        patch.setattr(ImageFile, "MAXBLOCK", 2**22)
        grain = noise(shape=shape) // 128 * 255
        source = save(tmp_path / "in.jpg", grain, quality=100, subsampling=0, progressive=True)
    write_picture(tmp_path / "out.jpg", read_picture(source))
    assert opened(tmp_path / "out.jpg").info["progressive"]
    assert distance(opened(tmp_path / "out.jpg"), grain) < 2


def test_a_preview_in_a_maker_note_is_erased(tmp_path):
    block = Image.Exif()
    block[IFD.Exif] = {Base.MakerNote: b"before\xff\xd8\xff\xdb" + SECRET + b"\xff\xd9after"}
    write_picture(tmp_path / "out.jpg", read_picture(save(tmp_path / "in.jpg", scene(), exif=block)))
    note = opened(tmp_path / "out.jpg").getexif().get_ifd(IFD.Exif)[Base.MakerNote]
    assert note == b"before" + bytes(len(SECRET) + 6) + b"after"


def test_the_preview_of_a_multi_picture_jpeg_is_dropped(tmp_path):
    preview = Image.fromarray(scene((8, 8)))
    picture = read_picture(
        save(tmp_path / "in.jpg", scene(), format="MPO", save_all=True, append_images=[preview])
    )
    write_picture(tmp_path / "out.jpg", picture)
    assert "further pictures" in picture.notes[0]
    assert (tmp_path / "out.jpg").read_bytes().count(b"\xff\xd8\xff") == 1


def test_damaged_exif_is_dropped_and_the_picture_is_read(tmp_path):
    picture = read_picture(save(tmp_path / "in.png", scene(), exif=b"Exif\0\0II*\0\xff\xff\0\0"))
    assert np.array_equal(picture.pixels, scene())
    assert picture.notes == ("The EXIF data is damaged, and is left out.",)


def test_png_text_and_gamma_are_kept_and_gamma_is_not_stripped(tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Quay", zip=True)
    text.add_itxt("Author", "写真", lang="ja")
    text.add(b"gAMA", struct.pack(">I", 100_000))
    picture = read_picture(save(tmp_path / "in.png", scene(), pnginfo=text))
    write_picture(tmp_path / "out.png", picture)
    assert opened(tmp_path / "out.png").info == {"Title": "Quay", "Author": "写真", "gamma": 1}
    write_picture(tmp_path / "out.png", picture, strip_metadata=True)
    assert opened(tmp_path / "out.png").info == {"gamma": 1}
    assert write_picture(tmp_path / "out.tif", picture) == [
        "TIFF cannot hold the PNG gamma or the PNG text, so the colours may look different."
    ]


def test_an_ordinary_gamma_is_no_loss_to_warn_of(tmp_path):
    (tmp_path / "in.png").write_bytes(png(noise(), 8, 2, chunk(b"gAMA", struct.pack(">I", 45455))))
    assert write_picture(tmp_path / "out.tif", read_picture(tmp_path / "in.png")) == []


@pytest.mark.parametrize("subsampling", [0, 1, 2])
@pytest.mark.parametrize(("orientation", "progressive"), [(1, True), (6, False)])
def test_jpeg_keeps_its_tables_subsampling_and_block_grid(tmp_path, subsampling, orientation, progressive):
    tables = [list(range(2, 66)), list(range(70, 6, -1))]
    options = {"qtables": tables, "subsampling": subsampling, "progressive": progressive}
    grain = np.repeat(noise(1, shape=(45, 61)) // 2 + 60, 3, axis=2)
    before = opened(save(tmp_path / "in.jpg", grain, exif=exif(orientation), **options))
    write_picture(tmp_path / "out.jpg", read_picture(tmp_path / "in.jpg"))
    after = opened(tmp_path / "out.jpg")
    assert after.quantization == before.quantization
    assert JpegImagePlugin.get_sampling(after) == subsampling
    assert ("progressive" in after.info) == progressive
    assert distance(np.asarray(after)[:40, :56], np.asarray(before)[:40, :56]) < 0.1


def test_a_subsampling_that_cannot_be_written_is_reported(tmp_path):
    data = save(tmp_path / "in.jpg", scene((32, 32)), subsampling=1).read_bytes()
    (tmp_path / "in.jpg").write_bytes(data.replace(b"\x03\x01\x21\0", b"\x03\x01\x12\0"))  # 4:2:2 to 4:4:0
    assert "subsampling" in write_picture(tmp_path / "out.jpg", read_picture(tmp_path / "in.jpg"))[-1]
    assert JpegImagePlugin.get_sampling(opened(tmp_path / "out.jpg")) == 0


@pytest.mark.parametrize("transform", [0, 2])
def test_adobe_cmyk_jpeg_is_neither_inverted_nor_taken_for_alpha(tmp_path, transform):
    inks = Image.frombytes("CMYK", (64, 48), np.dstack([scene() // 4 + 100, scene()[..., 0] // 2]).tobytes())
    data = bytearray(save(tmp_path / "in.jpg", inks, quality=95).read_bytes())
    data[data.index(b"Adobe") + 11] = transform  # 2 has the same samples read as YCCK, as Photoshop writes
    (tmp_path / "in.jpg").write_bytes(data)
    before, picture = opened(tmp_path / "in.jpg"), read_picture(tmp_path / "in.jpg")
    assert (picture.model, picture.has_alpha) == ("CMYK", False)
    for name in ("out.jpg", "out.tif", "out.png"):
        write_picture(tmp_path / name, picture)
        assert distance(opened(tmp_path / name).convert("RGB"), before.convert("RGB")) < 1
    assert opened(tmp_path / "out.jpg").info["adobe_transform"] == transform
    assert np.array_equal(tifffile.imread(tmp_path / "out.tif"), before)


@pytest.mark.parametrize(
    ("picture", "suffix", "words"),
    [
        (Picture.from_array(noise(4)), ".jpg", "JPEG cannot hold transparency"),
        (Picture.from_array(noise(4)), ".gif", "partial transparency"),
        (Picture.from_array(noise(shape=(30, 30))), ".gif", "256 colours"),
        (Picture.from_array(noise(3, np.uint16)), ".webp", "cannot hold 16 bits"),
        (Picture.from_array(noise(1, np.float32)), ".png", "float32 values, so 0 to 1 is scaled to 16 bits"),
        (Picture(noise(4), "CMYK"), ".png", "cannot hold CMYK"),
        (Picture(noise(5), "RGB"), ".png", "further channels"),
        (Picture.from_array(noise()), ".avif", "lossy"),
    ],
)
def test_each_loss_is_reported(tmp_path, picture, suffix, words):
    assert words in " ".join(write_picture(tmp_path / f"out{suffix}", picture))


def test_metadata_that_does_not_fit_is_reported(photo):
    assert write_picture(photo.with_name("out.bmp"), read_picture(photo)) == [
        "BMP cannot hold the colour profile, the EXIF data or the XMP data, "
        "so the colours may look different."
    ]
    large = read_picture(save(photo.with_name("in.webp"), scene(), xmp=b" " * 70_000))
    assert "XMP data is over the 64 kB" in write_picture(photo.with_name("out.jpg"), large)[-1]


def test_a_view_is_in_srgb_whatever_the_profile(tmp_path):
    swapped = ICC.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    picture = read_picture(save(tmp_path / "in.png", scene(), icc_profile=swapped))
    assert distance(viewable(picture), scene()[..., ::-1]) < 1
    assert viewable(picture, max_side=32).shape == (24, 32, 3)
    broken = read_picture(save(tmp_path / "in.png", scene(), icc_profile=ICC[:200]))
    assert np.array_equal(viewable(broken), scene())


@pytest.mark.parametrize(
    ("values", "shown"),
    [([0, 0.2, 1.1], [0, 51, 255]), ([0, 51, 200], [0, 51, 200]), ([-900, -700, 100], [0, 51, 255])],
)
def test_floats_are_shown_on_a_sensible_scale(values, shown):
    assert viewable(Picture.from_array(np.array([values], np.float32)))[0, :, 0].tolist() == shown
