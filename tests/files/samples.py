"""Files as other programs write them. None is made by the code under test."""

import io
import struct
import zlib

import numpy as np
from PIL import Image, ImageCms, ImageSequence
from PIL.ExifTags import IFD, Base

ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
SECRET = b"c3RpbGwgc2hvd3MgdGhlIHRoaW5n"
XMP = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF><rdf:Description dc:title="Harbour" '
    b'GImage:Data="' + SECRET + b'"><xmp:Thumbnails><rdf:Alt><xmpGImg:image>' + SECRET + b"</xmpGImg:image>"
    b"</rdf:Alt></xmp:Thumbnails></rdf:Description></rdf:RDF></x:xmpmeta>"
)
# What a viewer does with each EXIF orientation, undone.
STORED = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}


def noise(channels=3, dtype=np.uint8, shape=(12, 17), seed=0):
    random, size = np.random.default_rng(seed), (*shape, channels)
    if np.dtype(dtype).kind == "f":
        return random.random(size).astype(dtype)
    return random.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, size, dtype, endpoint=True)


def scene(shape=(48, 64)):
    """Return a gradient that suits lossy codecs, and differs under every rotation and flip."""
    rows, columns = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    return (np.dstack([40 + 180 * rows, 30 + 190 * columns, 200 - 150 * rows * columns])).astype(np.uint8)


def box(shape=(48, 64)):
    mask = np.zeros(shape, bool)
    mask[shape[0] // 6 : shape[0] // 2, shape[1] // 2 : shape[1] * 3 // 4] = True
    return mask


def save(path, pixels, **options):
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(path, **options)
    return path


def opened(path):
    image = Image.open(io.BytesIO(path.read_bytes()))
    image.load()
    return image


def distance(first, second):
    return np.abs(np.asarray(first, float) - np.asarray(second, float)).mean()


def exif(orientation=None):
    block = Image.Exif()
    block[Base.Make], block[Base.Artist] = "Maker", "Owner"
    block[IFD.Exif] = {Base.DateTimeOriginal: "2020:01:02 03:04:05", Base.MakerNote: b"private"}
    block[IFD.GPSInfo] = {1: "N", 2: (51.0, 30.0, 0.0)}
    if orientation:
        block[Base.Orientation] = orientation
    return block.tobytes()


def exif_with_thumbnail(thumbnail):
    """A camera's layout: the first directory links to a second, which points at the thumbnail."""
    first = struct.pack("<HHHI4sI", 1, Base.Make, 2, 4, b"Cam\0", 26)
    second = struct.pack("<HHHIIHHIII", 2, 513, 4, 1, 56, 514, 4, 1, len(thumbnail), 0)
    return b"Exif\0\0II*\0\x08\0\0\0" + first + second + thumbnail


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png(samples, bits, colour_type, extra=b"", size=None):
    """Encode a PNG of any depth and colour type, most of which Pillow cannot write."""
    digits = samples.reshape(len(samples), -1, 1).astype(int) >> np.arange(bits)[::-1] & 1
    rows = np.packbits(digits.reshape(len(samples), -1).astype(np.uint8), axis=1)
    header = struct.pack(">IIBB3x", *(size or samples.shape[1::-1]), bits, colour_type)
    data = zlib.compress(np.pad(rows, ((0, 0), (1, 0))).tobytes())
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + extra + chunk(b"IDAT", data) + chunk(b"IEND", b"")


def animation_frames(count=4, ground=None):
    """Return frames in which a white square crosses the bottom of a still background."""
    frames = [(scene() if ground is None else ground).copy() for _ in range(count)]
    for number, frame in enumerate(frames):
        frame[40:46, 4 + 8 * number : 10 + 8 * number] = 255
    return frames


def save_animation(path, frames, **options):
    first, *later = (frame if isinstance(frame, Image.Image) else Image.fromarray(frame) for frame in frames)
    return save(path, first, save_all=True, append_images=later, **options)


def read_animation(path, mode="RGB"):
    """The frames, their durations in milliseconds and the loop count, as Pillow finds them."""
    image = Image.open(io.BytesIO(path.read_bytes()))
    frames, durations = [], []
    for frame in ImageSequence.Iterator(image):
        frames.append(np.asarray(frame.convert(mode)))
        durations.append(frame.info.get("duration"))
    return np.array(frames), durations, image.info.get("loop")


def with_property(data, kind, body):
    """Turn the ICC profile of a small AVIF or HEIC, which must be 4 bytes shorter than `body`, into a box."""
    data = bytearray(data)
    start = data.index(b"colrprof") - 4
    place, number = data.index(b"ipco") + 4, 1
    while place < start:
        place, number = place + int.from_bytes(data[place : place + 4]), number + 1
    data[start + 4 : start + 8 + len(body)] = kind + body
    links = data.index(b"ipma") + 15
    others = [link for link in data[links : links + data[links - 1]] if link & 127 != number]
    data[links : links + len(others) + 1] = bytes([*others, number | 128 * (kind == b"clap")])
    return bytes(data)
