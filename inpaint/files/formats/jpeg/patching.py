"""Code again only the blocks of a JPEG that hold changed pixels, with the file's own tables and scans."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaint.core.morphology import bounds
from inpaint.core.types import Hole
from inpaint.files.formats.jpeg import blocks, entropy, huffman, segments
from inpaint.files.formats.jpeg.blocks import Plane
from inpaint.files.formats.jpeg.entropy import BLOCK_TOKENS, BLOCK_WORDS, ENDS, SHORT, Band, Numbers
from inpaint.files.formats.jpeg.huffman import LONGEST, TABLES, Table
from inpaint.files.formats.jpeg.segments import HUFFMAN, RESTARTS, SCAN, File, Segment
from inpaint.files.formats.pillow import saved

_LAST, _UNSEEN, _DEEPEST_SHIFT = 63, -1, 13
_ALL_SYMBOLS = frozenset({0, 0xF0, *(zeros << 4 | size for zeros in range(16) for size in range(1, 11))})
_MOST_PASSES = 24  # through the blocks, of which encoders make under 10; each takes memory
_BYTES_A_TOKEN = 8  # at most: 32 bits, and a zero after each byte


@dataclass(frozen=True, eq=False)
class _Scan:
    segment: Segment
    tables: dict[int, Table]
    """Those that it uses."""
    band: Band
    unit: Numbers
    blocks: NDArray[np.int32]
    interval: int
    """Blocks from one restart marker to the next."""

    @property
    def keeps_codes(self) -> bool:
        """Whether its tables can code any block, as a camera's can, so that other blocks' bits may stay."""
        others = (table for number, table in self.tables.items() if number >= TABLES // 2)
        return self.band[:2] == (0, _LAST) and all(_ALL_SYMBOLS.issubset(table.symbols) for table in others)


def patched(file: File, pixels: NDArray[np.uint8], changed: Hole) -> list[Segment]:
    """Return the new segments, for pixels that are given as they are stored. Damage raises ValueError."""
    planes = blocks.planes_of(file)
    box = bounds(changed) if changed.any() else None
    edited = [blocks.touched(plane, changed, box) if box else np.zeros(0, np.int32) for plane in planes]
    slots = np.full(planes[-1].end, -1, np.int32)
    slots[np.concatenate(edited)] = np.arange(total := sum(map(len, edited)))
    values, nonzero = np.zeros((total, _LAST + 1), np.int16), np.zeros(len(slots), np.int64)

    scans = [_Tokens(scan, slots, nonzero, values) for scan in _scans(file, planes)]
    parts = np.split(values, np.cumsum([len(numbers) for numbers in edited[:-1]], dtype=int))
    for plane, numbers, part in zip(planes, edited, parts, strict=True):
        blocks.redraw(part, numbers, plane, file, pixels, changed)

    result, defined = list[Segment](), dict[int, Table]()
    for segment in file.segments:
        if segment.marker == SCAN:
            tables, coded = scans.pop(0).coded(values)
            news = [
                table.definition(number) for number, table in tables.items() if defined.get(number) != table
            ]
            result += [*(Segment(HUFFMAN, body) for body in news), segment._replace(coded=coded)]
            defined |= tables
        elif segment.marker != HUFFMAN:
            result.append(segment)
    return result


def warm_up() -> None:
    """Patch a one-pixel JPEG, so that the kernels are compiled and cached."""
    file = segments.parse(saved(Image.new("L", (1, 1)), "JPEG"))
    patched(file, np.zeros((1, 1, 1), np.uint8), np.ones((1, 1), bool))


class _Tokens:
    """A scan, taken apart. What it says of the blocks that have `slots` is added to `values`."""

    def __init__(
        self, scan: _Scan, slots: NDArray[np.int32], nonzero: Numbers, values: NDArray[np.int16]
    ) -> None:
        self._scan = scan
        wanted = (slots >= 0)[scan.blocks]
        self._numbers = np.flatnonzero(wanted)
        self._slots = slots[scan.blocks[self._numbers]].astype(np.int64)
        words, edges = _unstuffed(scan.segment.coded, -(-len(scan.blocks) // scan.interval))
        # Each token takes a bit, but for one a block. Pages that are never written take no memory.
        most = min(int(edges[-1]) + len(scan.blocks), BLOCK_TOKENS * len(scan.blocks)) + BLOCK_TOKENS
        if (room := most + BLOCK_TOKENS * len(self._numbers)) >= 2**31:
            raise ValueError("the scan is too long")
        self._tokens, self._spans = np.empty(room, np.uint32), np.empty((len(scan.blocks), 2), np.int32)
        lookup = _lookup(scan.tables)
        layout = (
            scan.interval,
            lookup,
            _skip_table(lookup),
            scan.unit,
            scan.band,
            scan.blocks,
            wanted | (not scan.keeps_codes),
        )
        self._count = entropy.split(words, edges, *layout, nonzero, self._tokens[:most], self._spans)
        if self._count < 0:
            raise ValueError("a scan is damaged")
        entropy.read_blocks(self._tokens, self._spans[self._numbers], scan.band, self._slots, values)

    def coded(self, values: NDArray[np.int16]) -> tuple[dict[int, Table], memoryview]:
        """Return the scan with new `values`, and its tables: its own, but for any that lacks a symbol."""
        scan, tokens, spans = self._scan, self._tokens, self._spans
        count = entropy.write_blocks(
            values, self._slots, self._numbers, scan.unit, scan.band, tokens, self._count, spans
        )
        frequencies, codes = np.zeros((2, TABLES, 256), np.int64)
        entropy.link(tokens, spans, scan.interval, scan.unit, scan.band, frequencies.ravel())
        tables = dict(scan.tables)
        for number, table in scan.tables.items():
            if not set(np.flatnonzero(frequencies[number]).tolist()) <= set(table.symbols):
                tables[number] = huffman.optimal_table(frequencies[number])
            for symbol, code, length in tables[number].codes():
                if frequencies[number, symbol]:
                    codes[number, symbol] = code << 5 | length
        out = np.empty(_BYTES_A_TOKEN * (count + len(spans) // scan.interval + 1), np.uint8)
        return tables, out[: entropy.pack(tokens, spans, scan.interval, codes.ravel(), out)].data


def _scans(file: File, planes: list[Plane]) -> Iterator[_Scan]:
    """Parse the scans, and validate everything that the kernels assume."""
    has_tables = any(segment.marker == HUFFMAN for segment in file.segments)
    tables, restart, passed = dict(() if has_tables else _standard_tables()), 0, 0
    names = [channel.name for channel in file.channels]
    shifts = np.full((len(planes), _LAST + 1), _UNSEEN)
    for segment in file.segments:
        marker, body, _ = segment
        if marker == HUFFMAN:
            tables.update(huffman.parse_tables(body))
        elif marker == RESTARTS:
            restart = int.from_bytes(body)
        elif marker == SCAN:
            if len(body) < 6 or len(body) != 4 + 2 * body[0] or any(pair & ~0x33 for pair in body[2:-3:2]):
                raise ValueError("a scan's header is damaged")
            channels = [names.index(name) for name in body[1:-3:2]]
            band = _band(body[-3:], file.progressive, channels, shifts)
            rows = [
                (channel, pair >> 4, 4 + pair % 4)
                for channel, pair in zip(channels, body[2::2], strict=False)
            ]
            repeats = [math.prod(planes[channel].unit) if len(channels) > 1 else 1 for channel in channels]
            unit = np.repeat(np.array(rows, np.int64), repeats, axis=0)
            order = blocks.in_scan_order([planes[channel] for channel in channels], file).ravel()
            first, last, refining, _ = band
            used = unit[:, 1].tolist() * (first == 0 and not refining) + unit[:, 2].tolist() * (last > 0)
            if (passed := passed + len(order)) > _MOST_PASSES * planes[-1].end or not tables.keys() >= set(
                used
            ):
                raise ValueError("there are too many scans, or a table is missing")
            own = {number: tables[number] for number in used}
            yield _Scan(segment, own, band, unit, order, restart * len(unit) or len(order))
    if (shifts[:, 0] == _UNSEEN).any():
        raise ValueError("a channel has no scan")


def _band(fields: bytes, progressive: bool, channels: list[int], shifts: Numbers) -> Band:
    """`shifts` has the bit down to which the scans so far have coded each coefficient, and is updated."""
    first, last, before, shift = (
        (fields[0], fields[1], *divmod(fields[2], 16)) if progressive else (0, _LAST, 0, 0)
    )
    valid = not progressive or last == 0 == first or (0 < first <= last <= _LAST and len(channels) == 1)
    if not valid or shift > _DEEPEST_SHIFT or before not in (0, shift + 1):
        raise ValueError("a scan's band is impossible")
    for channel in channels:
        if (shifts[channel, first : last + 1] != (before or _UNSEEN)).any():
            raise ValueError("the scans are out of order")
        shifts[channel, first : last + 1] = shift
    return first, last, before, shift


def _unstuffed(coded: bytes | memoryview, intervals: int) -> tuple[NDArray[np.uint32], Numbers]:
    """Return a scan's bits as words, with room to read past them, and the bits at which it restarts."""
    words, edges = np.zeros(len(coded) // 4 + 1 + BLOCK_WORDS, np.uint32), np.zeros(intervals + 1, np.int64)
    if not entropy.unstuff(np.frombuffer(coded, np.uint8), words.view(np.uint8), edges):
        raise ValueError("a restart marker is missing or out of place")
    return words.byteswap(inplace=True) if sys.byteorder == "little" else words, edges


def _lookup(tables: dict[int, Table]) -> NDArray[np.uint16]:
    """The length and the symbol of the code with which some bits begin."""
    lookup = np.zeros((TABLES, 2**SHORT + 2**LONGEST), np.uint16)
    for number, table in tables.items():
        for symbol, code, length in table.codes():
            start, spare = (0, SHORT - length) if length <= SHORT else (2**SHORT, LONGEST - length)
            lookup[number, start + (code << spare) : start + (code + 1 << spare)] = length << 8 | symbol
    return lookup


def _skip_table(lookup: NDArray[np.uint16]) -> NDArray[np.uint16]:
    """Tabulate the bits, coefficients and end of block of the short codes in each bit window."""
    window, tables = np.arange(2**SHORT), np.arange(TABLES)[:, None]
    bits, places, ends = np.zeros((3, TABLES, 2**SHORT), np.int64)
    for _ in range(SHORT):
        length, symbol = np.divmod(lookup[tables, (window << bits) % 2**SHORT], 256)
        zeros, size = np.divmod(symbol, 16)
        fits = (length > 0) & (bits + length <= SHORT) & (ends == 0) & (places + zeros < _LAST)
        if not fits.any():
            break
        ends |= fits & (size == 0) & (zeros < 15)
        bits, places = bits + fits * (length + size), places + fits * (ends == 0) * (zeros + 1)
    return (ends * ENDS | places << 8 | bits).astype(np.uint16)


@cache
def _standard_tables() -> list[tuple[int, Table]]:
    """Return the standard Huffman tables, which Motion JPEG frames omit and libjpeg supplies."""
    file = segments.parse(saved(Image.new("RGB", (1, 1)), "JPEG"))
    return [
        pair for marker, body, _ in file.segments if marker == HUFFMAN for pair in huffman.parse_tables(body)
    ]
