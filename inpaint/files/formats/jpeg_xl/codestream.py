"""Parse a JPEG XL codestream's image and frame headers. Fields that never change are kept as raw bits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from inpaint.files.formats.jpeg_xl import colours, entropy, icc_profile
from inpaint.files.formats.jpeg_xl.bits import BitReader, Choices, field, number, packed
from inpaint.files.formats.jpeg_xl.colours import Colour
from inpaint.files.limits import ReadBudget

ALPHA, BLACK = 0, 4  # kinds of extra channel
USUAL_WHITE = 255.0  # candelas a square metre

_SIDE: Choices = (1, 9), (1, 13), (1, 18), (1, 30)
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_WHOLE_BITS: Choices = (8, 0), (10, 0), (12, 0), (1, 6)
_FLOAT_BITS: Choices = (32, 0), (16, 0), (24, 0), (1, 6)
_TICKS: Choices = (100, 0), (1000, 0), (1, 10), (1, 30)
_SECONDS: Choices = (1, 0), (1001, 0), (1, 8), (1, 10)
_PLAYS: Choices = (0, 0), (0, 3), (0, 16), (0, 32)
_DURATION: Choices = (0, 0), (1, 0), (0, 8), (0, 32)
_CROP: Choices = (0, 8), (256, 11), (2304, 14), (18_688, 30)
_HALF = 16  # bits of a float
_SPOT, _MOSAIC = 2, 5  # kinds of extra channel
_COARSE, _REFERENCE = 1, 2  # kinds of frame
_USES_COARSE = 32


@dataclass(frozen=True)
class Header:
    """The image header: size, depth, extra channels, colour and animation."""

    width: int
    height: int
    orientation: int = 1
    preview: tuple[int, int] | None = None
    tick: Fraction | None = None
    """In seconds, if it is an animation."""
    plays: int = 1
    timecodes: bool = False
    depth: tuple[int, int] = (8, 0)
    """The bits of a sample, and of its exponent."""
    extras: tuple[int, ...] = ()
    premultiplied: bool = False
    extra_bits: str = "100"
    xyb: bool = True
    """Whether the pixels are stored in the format's own colour space, whatever `colour` is."""
    colour: Colour = colours.SRGB
    white: float = USUAL_WHITE
    transform_bits: str = "1"

    def __bytes__(self) -> bytes:
        """With no preview."""
        size = "0" + number(self.height, _SIDE) + "000" + number(self.width, _SIDE)
        timing = "0"
        if self.tick:
            seconds, ticks = self.tick.as_integer_ratio()
            timing = "1" + number(ticks, _TICKS) + number(seconds, _SECONDS) + number(self.plays, _PLAYS)
            timing += field(self.timecodes, 1)
        bits, exponent = self.depth
        depth = (
            "1" + number(bits, _FLOAT_BITS) + field(exponent - 1, 4)
            if exponent
            else "0" + number(bits, _WHOLE_BITS)
        )
        tone = "0" + field(int(np.float16(self.white).view(np.uint16)), _HALF) + field(0, 2 * _HALF + 1)
        fields = "01" + field(self.orientation - 1, 3) + "00" + timing + depth + self.extra_bits
        fields += field(self.xyb, 1) + colours.coded(self.colour) + tone + "00" + self.transform_bits
        return b"\xff\x0a" + packed(
            size + fields + (icc_profile.coded(self.colour.icc) if self.colour.icc else "")
        )


@dataclass(frozen=True)
class Frame:
    """A frame's position in the codestream, and its duration."""

    start: int
    end: int
    """In bytes."""
    timing: tuple[int, int]
    header_end: int
    """In bits: where its duration lies, and where the sizes of its parts are about to begin."""
    ticks: int
    last: bool
    modular: bool

    @property
    def shown(self) -> bool:
        """Whether the frame is displayed, and is not just a layer or a reference."""
        return self.last or self.ticks > 0

    def lasting(self, ticks: int, stream: bytes) -> bytes:
        """Return the frame's bytes with its duration set to `ticks`."""
        bits = BitReader(stream)
        before, after = (
            bits.between(8 * self.start, self.timing[0]),
            bits.between(self.timing[1], self.header_end),
        )
        return packed(before + number(ticks, _DURATION) + after) + stream[-(-self.header_end // 8) : self.end]


def parse(stream: bytes, budget: ReadBudget) -> tuple[Header, list[Frame]]:
    """Return the image header and every frame but the preview."""
    bits, frames, shown = BitReader(stream), list[Frame](), 0
    if bits.read(16) != 0x0AFF:
        raise ValueError("no codestream")
    header = _header(bits, budget)
    if header.preview:
        _frame(bits, replace(header, width=header.preview[0], height=header.preview[1]), budget)
    while not (frames and frames[-1].last):
        frames.append(_frame(bits, header, budget))
        shown += frames[-1].shown
        budget.check_frames(len(frames))
        budget.check_size(header.width, header.height, max(shown, 1), pixel_bytes=_pixel_bytes(header))
    return header, frames


def _pixel_bytes(header: Header) -> int:
    return max(4, 3 + len(header.extras)) * (1 if header.depth[0] <= 8 else 2 if header.depth[0] <= 16 else 4)


def _header(bits: BitReader, budget: ReadBudget) -> Header:
    header = Header(*_size(bits))
    budget.check_size(header.width, header.height)
    if not bits.read():
        if has_more := bits.read():
            header = _presentation(bits, header)
        depth, start = _depth(bits), bits.position
        bits.skip(1)
        extras = [_extra_channel(bits) for _ in range(bits.number(((0, 0), (1, 0), (2, 4), (1, 12))))]
        header = replace(
            header,
            depth=depth,
            extras=tuple(kind for kind, _ in extras),
            premultiplied=any(premultiplied for _, premultiplied in extras),
            extra_bits=bits.between(start),
            xyb=bool(bits.read()),
            colour=colours.read(bits),
        )
        if has_more and not bits.read():
            header = replace(header, white=float(np.uint16(bits.read(_HALF)).view(np.float16)))
            bits.skip(2 * _HALF + 1)
        bits.skip_extensions()
    start = bits.position
    if not bits.read():
        bits.skip(16 * _HALF if header.xyb and not bits.read() else 0)
        bits.skip(_HALF * sum(weights * bits.read() for weights in (15, 55, 210)))
    header = replace(header, transform_bits=bits.between(start))
    if header.colour.icc is not None:
        header = replace(header, colour=replace(header.colour, icc=icc_profile.read(bits, budget)))
    bits.align()
    return header


def _size(bits: BitReader, *, preview: bool = False) -> tuple[int, int]:
    def side() -> int:
        if preview and eighths:
            return 8 * bits.number(((16, 0), (32, 0), (1, 5), (33, 9)))
        if preview:
            return bits.number(((1, 6), (65, 8), (321, 10), (1345, 12)))
        return 8 * (bits.read(5) + 1) if eighths else bits.number(_SIDE)

    eighths = bits.read()
    height, ratio = side(), bits.read(3)
    return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height


def _presentation(bits: BitReader, header: Header) -> Header:
    orientation = bits.read(3) + 1
    if bits.read():
        _size(bits)  # at which to show it
    header = replace(
        header, orientation=orientation, preview=_size(bits, preview=True) if bits.read() else None
    )
    if not bits.read():
        return header
    tick = 1 / Fraction(bits.number(_TICKS), bits.number(_SECONDS))
    return replace(header, tick=tick, plays=bits.number(_PLAYS), timecodes=bool(bits.read()))


def _depth(bits: BitReader) -> tuple[int, int]:
    return (bits.number(_FLOAT_BITS), bits.read(4) + 1) if bits.read() else (bits.number(_WHOLE_BITS), 0)


def _extra_channel(bits: BitReader) -> tuple[int, bool]:
    """Its kind, and whether the colours are multiplied by it."""
    if bits.read():
        return ALPHA, False
    kind, _, _ = bits.number(), _depth(bits), bits.number(((0, 0), (3, 0), (4, 0), (1, 3)))
    bits.skip_name()
    bits.skip(4 * _HALF * (kind == _SPOT))
    if kind == _MOSAIC:
        bits.number(((1, 0), (0, 2), (3, 4), (19, 8)))
    return kind, kind == ALPHA and bool(bits.read())


def _frame(bits: BitReader, header: Header, budget: ReadBudget) -> Frame:
    start, size = bits.position // 8, (header.width, header.height)
    modular, group, passes, ticks, last, timing = False, 256, 1, 0, True, (0, 0)
    if not bits.read():
        kind, modular, own_coarse = bits.read(2), bool(bits.read()), not bits.long() & _USES_COARSE
        bits.skip(6 if not header.xyb and bits.read() and own_coarse else 0)
        shrink = 1 << bits.read(2) if own_coarse else 1
        bits.skip(2 * len(header.extras) * own_coarse + 6 * (header.xyb and not modular))
        group = 128 << bits.read(2) if modular else group
        passes = 1 if kind == _REFERENCE else _passes(bits)
        whole, last = True, False
        if kind == _COARSE:
            shrink *= 8 << 3 * bits.read(2)
        elif bits.read():
            size, whole = _crop(bits, header, placed=kind != _REFERENCE)
            budget.check_size(*size, pixel_bytes=_pixel_bytes(header))
        replaces = False
        if kind not in (_COARSE, _REFERENCE):
            replaces, *_ = _blending(bits, len(header.extras), whole)
            place, ticks = bits.position, bits.number(_DURATION) if header.tick else 0
            timing = place, bits.position
            bits.skip(32 * header.timecodes)
            last = bool(bits.read())
        if kind != _COARSE and not last:
            kept = bits.read(2) or not ticks
            bits.skip(kind == _REFERENCE or bool(kept and replaces and whole))
        bits.skip_name()
        _skip_filters(bits, modular)
        bits.skip_extensions()
        size = -(-size[0] // shrink), -(-size[1] // shrink)

    groups, coarse_groups = (math.prod(-(-side // step) for side in size) for step in (group, 8 * group))
    parts = 1 if groups == passes == 1 else 2 + coarse_groups + groups * passes
    budget.count_parts(parts)
    if bits.read():  # the parts are out of order
        numbers, value = entropy.EntropyDecoder(bits, 8), 0
        for _ in range(min(numbers.read(min(parts.bit_length(), 7)), parts)):
            value = numbers.read(min(value.bit_length(), 7))
    header_end = bits.position
    bits.align()
    length = sum(bits.number(((0, 10), (1024, 14), (17_408, 22), (4_211_712, 30))) for _ in range(parts))
    bits.align()
    bits.skip(8 * length)
    return Frame(start, bits.position // 8, timing, header_end, ticks, last, modular)


def _passes(bits: BitReader) -> int:
    if (passes := bits.number(((1, 0), (2, 0), (3, 0), (4, 3)))) > 1:
        reductions = bits.number(((0, 0), (1, 0), (2, 0), (3, 1)))
        bits.skip(2 * (passes - 1 + reductions))
        for _ in range(reductions):
            bits.number(((0, 0), (1, 0), (2, 0), (0, 3)))
    return passes


def _crop(bits: BitReader, header: Header, *, placed: bool) -> tuple[tuple[int, int], bool]:
    """A frame's size, and whether it covers the picture."""
    left, top = (colours.signed(bits.number(_CROP)) if placed else 0 for _ in range(2))
    width, height = bits.number(_CROP), bits.number(_CROP)
    return (width, height), max(
        left, top
    ) <= 0 and left + width >= header.width and top + height >= header.height


def _blending(bits: BitReader, extras: int, whole: bool) -> Iterator[bool]:
    """For the colours and each extra channel, whether the frame replaces what was there."""
    for _ in range(1 + extras):
        mode = bits.number(((0, 0), (1, 0), (2, 0), (3, 2)))
        if by_alpha := bool(extras and mode in (2, 3)):
            bits.number(((0, 0), (1, 0), (2, 0), (3, 3)))
        bits.skip((by_alpha or mode == 4) + 2 * bool(mode or not whole))
        yield mode == 0


def _skip_filters(bits: BitReader, modular: bool) -> None:
    if bits.read():
        return
    bits.skip(6 * _HALF if bits.read() and bits.read() else 0)
    if bits.read(2):
        for weights in (5, 3) if modular else (8, 5, 4):
            bits.skip(weights * _HALF * bits.read())
        bits.skip(_HALF * modular)
    bits.skip_extensions()
