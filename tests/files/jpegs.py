"""JPEGs of any sampling and scans. Pillow writes few, so these are coded here, plainly, from the standard."""

import io
import struct

import imagecodecs
import numpy as np
from PIL import Image

from tests.files.samples import noise, scene


def photo(shape=(75, 101), channels=3, seed=0):
    """Smooth in part and grainy in part, so that blocks are both empty and full."""
    pixels = np.dstack([scene(shape), scene(shape)[::-1, :, 0]])[..., :channels] // 2 + 40
    pixels[shape[0] // 3 :] += noise(channels, shape=shape, seed=seed)[shape[0] // 3 :] // 4
    return pixels


def encoded(pixels, **options):
    mode, stream = {1: "L", 3: "RGB", 4: "CMYK"}[pixels.shape[2]], io.BytesIO()
    Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes()).save(stream, "JPEG", **options)
    return stream.getvalue()


def segment(marker, body):
    return struct.pack(">BBH", 255, marker, len(body) + 2) + body


def sampled(factors, shape=(75, 101), interleaved=True):
    """A baseline file of random blocks, with each channel's sampling (across, down) as given."""
    random, (widest, tallest) = np.random.default_rng(0), np.max(factors, axis=0)
    # Four bits for each size of difference; three for the end of a block, and for each of six short codes.
    parts = [
        b"\xff\xd8" + segment(0xDB, bytes([0, *[4] * 64])),
        segment(0xC0, struct.pack(">BHHB", 8, *shape, len(factors)) + b"".join(
            bytes([name + 1, across << 4 | down, 0]) for name, (across, down) in enumerate(factors)
        )),
        segment(0xC4, bytes([0, 0, 0, 0, 12, *[0] * 12, *range(12)])),
        segment(0xC4, bytes([16, 0, 0, 7, *[0] * 13, 0, 1, 2, 3, 0x11, 0x12, 0x21])),
    ]  # fmt: skip
    for names in [range(len(factors))] if interleaved else [[name] for name in range(len(factors))]:
        across, down = (1, 1) if interleaved else factors[names[0]]
        units = -(-shape[0] * down // (8 * tallest)) * -(-shape[1] * across // (8 * widest))
        bits = ""
        for _ in range(units * (sum(map(np.prod, factors)) if interleaved else 1)):
            bits += f"0001{random.integers(2)}011{random.integers(8):03b}100{random.integers(2)}000"
        bits += "1" * (-len(bits) % 8)
        header = bytes([len(names), *(byte for name in names for byte in (name + 1, 0)), 0, 63, 0])
        parts.append(
            segment(0xDA, header) + int(bits, 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\0")
        )
    return b"".join(parts) + b"\xff\xd9"


def ultra_hdr(light, **options):
    """As libultrahdr writes it, from linear light in which 1 is the white of an ordinary screen."""
    pixels = np.dstack([light, np.ones(light.shape[:2])]).astype(np.float16)
    return bytes(imagecodecs.ultrahdr_encode(pixels, **options))
