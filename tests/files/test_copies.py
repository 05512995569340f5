"""What was erased is nowhere in the file, and what only describes the picture stays."""

import base64
import gzip
import html
import io
import json
import struct
import zlib
from urllib.parse import quote

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin
from PIL.ExifTags import IFD, Base
from skimage import data

from inpaint.files import Picture, read_picture, write_picture
from tests.files.jpegs import encoded, photo, segment
from tests.files.samples import exif_with_thumbnail, noise, opened, save, scene

DRAWING = '<mxfile><diagram><mxCell value="door code 4711"/></diagram></mxfile>'
SCENE = json.dumps({"type": "sketch", "elements": [{"x": 1, "text": "door code 4711"}]})
RASTER = data.astronaut()[::8, ::6].tobytes()


def file_of(kind):
    stream = io.BytesIO()
    Image.fromarray(noise(shape=(6, 6))).save(stream, kind)
    return stream.getvalue()


def text_of(data):
    return base64.b64encode(data).decode()


COPIES = {
    "plain": DRAWING,
    "quoted": quote(DRAWING),
    "escaped": html.escape(DRAWING),
    "scene": SCENE,
    "scene in JSON": json.dumps({"body": SCENE}),
    "base64": text_of(DRAWING.encode()),
    "deflated": text_of(zlib.compress(DRAWING.encode() * 2, wbits=-15)),
    "gzip in hexadecimal": gzip.compress(SCENE.encode()).hex(),
    "PNG": "data:image/png;base64," + text_of(file_of("PNG")),
    "JPEG in lines": base64.encodebytes(file_of("JPEG")).decode(),
    "TIFF": text_of(file_of("TIFF")),
    "bare pixels": text_of(RASTER),
}
DESCRIPTIONS = {
    "Description": "The quay at dawn, before the boats came in. x^2 < 100% & more",
    "Source": "https://example.org/photos/2020/harbour_at_dawn_with_boats_and_gulls/original",
    "parameters": "a quay, <lora:dawn:0.8>\nSteps: 20, Seed: 1, Model hash: " + "0123456789abcdef" * 4,
    "workflow": json.dumps({"nodes": [{"text": "写真" * 300, "layers": [{"id": 1}]}]}),
}


def written(source, suffix=None):
    picture, target = read_picture(source), source.with_name("out" + (suffix or source.suffix))
    write_picture(target, picture)
    return target, " ".join(picture.notes)


@pytest.mark.parametrize("kind", COPIES)
@pytest.mark.parametrize("place", ["tEXt", "zTXt", "iTXt", "comment", "XMP", "EXIF", "TIFF", "IPTC"])
def test_an_embedded_copy_in_any_text_field_is_erased_and_reported(tmp_path, place, kind):
    copy, chunks, block = COPIES[kind], PngImagePlugin.PngInfo(), Image.Exif()
    (chunks.add_itxt if place == "iTXt" else chunks.add_text)("Notes", copy, zip=place != "tEXt")
    block[Base.ImageDescription] = copy
    record = b"\x1c\2\x78" + len(copy).to_bytes(2) + copy.encode()
    name, options = {
        "comment": ("in.jpg", {"comment": copy}),
        "XMP": ("in.webp", {"xmp": f'<a dc:title="Quay"><b:c>{html.escape(copy, False)}</b:c></a>'.encode()}),
        "EXIF": ("in.jpg", {"exif": block}),
        "TIFF": ("in.tif", {"tiffinfo": {65000: copy}}),
        "IPTC": (
            "in.jpg",
            {"extra": segment(0xED, b"Photoshop 3.0\08BIM\4\4\0\0" + len(record).to_bytes(4) + record)},
        ),
    }.get(place, ("in.png", {"pnginfo": chunks}))
    target, notes = written(save(tmp_path / name, scene(), **options))
    left = target.read_bytes() + repr(opened(target).info).encode()
    assert "would show what is removed" in notes
    assert b"4711" not in left
    assert copy[30:50].encode() not in left
    assert (b"Quay" in left) == (place == "XMP")


def test_descriptions_and_generation_settings_stay(tmp_path):
    chunks, sketch = PngImagePlugin.PngInfo(), text_of(file_of("PNG"))
    for keyword, text in DESCRIPTIONS.items():
        chunks.add_text(keyword, text)
    packet = b'<a darktable:params="%s" xmpMM:ID="%s"/>' % (noise().tobytes().hex().encode(), b"ab12" * 16)
    chunks.add_itxt("XML:com.adobe.xmp", packet)
    target, notes = written(save(tmp_path / "in.png", scene(), pnginfo=chunks))
    assert (notes, opened(target).info["xmp"]) == ("", packet)
    assert DESCRIPTIONS.items() <= opened(target).text.items()

    chunks.add_text("prompt", json.dumps({"seed": 5, "image": sketch}))
    chunks.add_text("plantuml", "Alice -> Bob: door code 4711")
    chunks.add_text("Scene", zlib.compress(b"any program's own layout").decode("latin-1"))
    target, notes = written(save(tmp_path / "in.png", scene(), pnginfo=chunks))
    assert json.loads(opened(target).text["prompt"]) == {"seed": 5, "image": ""}
    assert opened(target).text.keys().isdisjoint({"plantuml", "Scene"})
    assert all(keyword in notes for keyword in ("prompt", "plantuml", "Scene"))


def test_photoshops_list_of_text_layers_goes(tmp_path):
    packet = b'<a><photoshop:TextLayers><rdf:li photoshop:LayerText="4711"/></photoshop:TextLayers>Quay</a>'
    assert opened(written(save(tmp_path / "in.jpg", scene(), xmp=packet))[0]).info["xmp"] == b"<a>Quay</a>"


@pytest.mark.parametrize(
    "preview",
    [
        encoded(photo(), exif=exif_with_thumbnail(file_of("JPEG"))),
        b"\2" + encoded(photo())[1:2] + encoded(photo())[20:],
        encoded(photo())[:-300],
        file_of("PNG"),
        file_of("BMP"),
        RASTER,
        data.camera()[::5, ::4].tobytes(),
    ],
    ids=["nested", "Minolta", "cut short", "PNG", "BMP", "RGB", "grey"],
)
def test_a_maker_notes_preview_is_erased_in_any_coding(tmp_path, preview):
    block, head = Image.Exif(), b"Maker\0" + noise(1, shape=(16, 32)).tobytes()[:506]
    block[IFD.Exif] = {Base.MakerNote: head + preview, Base.LensModel: "50 mm"}
    target, notes = written(save(tmp_path / "in.jpg", scene(), exif=block))
    tags = opened(target).getexif().get_ifd(IFD.Exif)
    assert (tags[Base.MakerNote], tags[Base.LensModel]) == (head + bytes(len(preview)), "50 mm")
    assert "EXIF thumbnail or previews" in notes


def maker_note(values, header=b"Maker\0\0\0"):
    """A directory of (tag, type, bytes), with offsets from the note's start."""
    rows, offset = b"", len(header) + 2 + 12 * len(values) + 4
    for tag, kind, value in values:
        rows += struct.pack(">HHII", tag, kind, len(value) // (2 if kind == 3 else 1), offset)
        offset += len(value)
    return header + len(values).to_bytes(2) + rows + bytes(4) + b"".join(value for *_, value in values)


def with_note(tmp_path, note, make):
    block = Image.Exif()
    block[Base.Make], block[IFD.Exif] = make, {Base.MakerNote: note}
    target, notes = written(save(tmp_path / "in.jpg", scene(), exif=block))
    return opened(target).getexif().get_ifd(IFD.Exif)[Base.MakerNote], notes


OPAQUE = noise(shape=(50, 50)).tobytes()
CURVE = (4095 * np.linspace(0, 1, 4096) ** 0.45).astype("<u2").tobytes()


def test_a_maker_notes_tables_and_known_records_stay(tmp_path):
    note = maker_note([(1, 3, CURVE), (2, 7, bytes(5000)), (3, 2, b"50 mm lens"), (0x91, 7, OPAQUE)])
    assert with_note(tmp_path, note, "NIKON CORPORATION") == (note, "")


@pytest.mark.parametrize(
    "note",
    [
        maker_note([(3, 2, b"50 mm lens"), (0x91, 7, OPAQUE), (1, 3, CURVE)]),
        maker_note([(3, 2, b"50 mm lens"), (1, 3, CURVE)]) + OPAQUE,
        b"50 mm lens".ljust(600) + OPAQUE,
    ],
    ids=["a value", "after the values", "no directory"],
)
def test_a_large_opaque_value_of_a_maker_note_is_erased(tmp_path, note):
    left, notes = with_note(tmp_path, note, "Another")
    assert len(left) == len(note) and b"50 mm lens" in left and (CURVE in left) == (CURVE in note)
    assert not any(OPAQUE[start : start + 16] in left for start in range(0, len(OPAQUE) - 16, 100))
    assert "maker note's opaque data" in notes


@pytest.mark.parametrize("wrap", [lambda data: struct.pack(">I4s", len(data) + 8, b"sefd") + data, bytes])
@pytest.mark.parametrize(("name", "further"), [(b"DualShot_DepthMap_1", True), (b"Image_UTC_Data", False)])
def test_heic_trailers_are_classified_like_jpeg_trailers(tmp_path, wrap, name, further):
    write_picture(path := tmp_path / "in.heic", Picture.from_array(scene()))
    assert read_picture(path).notes == ()
    path.write_bytes(path.read_bytes() + wrap(b"\0\0\x30\x0a" + name + b"SEFT"))
    assert read_picture(path).partial == further and "left out" in read_picture(path).notes[0]


def test_apples_jfif_marker_is_kept_and_not_taken_for_a_thumbnail(tmp_path):
    plain = encoded(scene())
    (tmp_path / "in.jpg").write_bytes(plain[:2] + segment(0xE0, plain[6:20] + b"AMPF") + plain[20:])
    target, notes = written(tmp_path / "in.jpg")
    assert notes == "" and target.read_bytes()[20:24] == b"AMPF"


def test_uncompressed_thumbnails_in_any_directory_are_erased(tmp_path):
    def directory(start, following):
        return struct.pack("<HHHIIHHIII", 2, 273, 4, 1, start, 279, 4, 1, 8, following)

    first = struct.pack("<HHHIII", 1, 330, 4, 1, 86, 26)
    block = (
        b"II*\0\x08\0\0\0"
        + first
        + directory(116, 56)
        + directory(124, 0)
        + directory(132, 0)
        + b"thumb-up" * 3
    )
    assert (
        b"thumb" not in written(save(tmp_path / "in.jpg", scene(), exif=b"Exif\0\0" + block))[0].read_bytes()
    )


def test_a_tiffs_unmarked_thumbnail_goes_and_another_small_page_stays(tmp_path):
    whole = Image.fromarray(data.astronaut()).reduce(2)
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        for page in (whole, whole.resize((64, 64)), whole.resize((64, 64)).rotate(90)):
            file.write(np.asarray(page), metadata=None)
    target, notes = written(tmp_path / "in.tif")
    assert "thumbnails" in notes
    assert np.array_equal(tifffile.imread(target, key=-1), page)
    assert opened(target).n_frames == 2


@pytest.mark.parametrize(
    ("trailer", "further"),
    [
        (encoded(photo((24, 32))), False),
        (
            bytes(700) + encoded(photo((120, 160))) + b"\xaa" * 900,
            False,
        ),  # larger: the picture has been shrunk
        (encoded(photo())[:-400], False),
        (noise(shape=(40, 40)).tobytes(), False),
        (b"\0\0\x01\x0a\x0e\0\0\0Image_UTC_Data" * 40 + b"SEFT", False),
        (encoded(photo((48, 64))), True),
        (encoded(photo((24, 32), 1)), True),
        (b"MotionPhoto_Data\0\0\0\x18ftypmp42" + bytes(range(256)), True),
    ],
    ids=["preview", "padded", "cut", "idle", "Samsung", "second view", "depth", "video"],
)
def test_only_a_distinct_picture_is_reported_as_a_further_picture(tmp_path, trailer, further):
    (tmp_path / "in.jpg").write_bytes(encoded(scene()) + trailer)
    target, notes = written(tmp_path / "in.jpg")
    assert (read_picture(tmp_path / "in.jpg").partial, "further pictures" in notes) == (further, further)
    assert "left out" in notes
    assert target.read_bytes().count(b"\xff\xd8") == 1
