"""Split a JPEG scan into Huffman tokens, and code them again (ITU-T T.81, annexes F and G).

A token is a symbol of one Huffman table with the bits that follow it: the table's number and the symbol, then
5 bits of length, then 16 of value. Between `split` and `link` each block's tokens are independent: the DC
coefficient is absolute, and no end-of-band run crosses blocks. So a block is replaced by pointing its span at
other tokens, and no other block is ever decoded.

`band` holds a scan's spectral selection and successive approximation (Ss, Se, Ah, Al). `unit` has a row for
each block of the MCU (minimum coded unit): its channel, and the numbers of its DC and AC tables.
"""

import numpy as np
from numpy.typing import NDArray

from inpaint.runtime.compiling import kernel, subroutine

Numbers = NDArray[np.int64]
Tokens = NDArray[np.uint32]
Band = tuple[int, int, int, int]

SHORT = 11
"""A look-up has a row of 2^SHORT entries for the codes up to this length, then one of 2^16 for all."""
ENDS = 1 << 15
"""The end-of-block flag of a skip-table entry. Below it are 7 bits of coefficients and 8 of length."""
BLOCK_TOKENS = 160
"""More than any block has in one scan."""
BLOCK_WORDS = 80
"""More than the 32-bit words that reading one block can reach."""

_CODE, _LENGTH = 21, 16  # shifts
_RAW_BITS = 255  # the code of bits with no symbol; no table of DC coefficients has it
_FIRST_AC = 4 * 256
_FIRST_RESTART = 0xD0
_LONGEST_RUN = 32_767  # blocks
_BIAS = 16_384  # makes a DC coefficient positive; any two then differ by at most 15 bits


@kernel
def unstuff(coded: NDArray[np.uint8], out: NDArray[np.uint8], edges: Numbers) -> bool:
    """Copy a scan without byte stuffing and restart markers, and store the restarts in `edges`.

    Return whether the scan had the expected restart markers.
    """
    size = part = marks = 0
    for byte in coded:
        if byte == 0xFF:
            marks += 1
        elif marks == 0 or (marks == 1 and byte == 0):
            out[np.uint64(size)] = 0xFF if marks else byte
            size, marks = size + 1, 0
        elif byte != _FIRST_RESTART + part % 8 or part + 1 >= len(edges):
            return False
        else:
            part, marks = part + 1, 0
            edges[part] = 8 * size
    if part + 2 == len(edges):
        edges[part + 1] = 8 * size
    return part + 2 >= len(edges)  # some encoders put a marker after the last interval


@kernel
def split(
    words: NDArray[np.uint32],
    edges: Numbers,
    interval: int,
    lookup: NDArray[np.uint16],
    skips: NDArray[np.uint16],
    unit: Numbers,
    band: Band,
    blocks: NDArray[np.int32],
    wanted: NDArray[np.bool_],
    nonzero: Numbers,
    tokens: Tokens,
    spans: NDArray[np.int32],
) -> int:
    """Tokenise a scan into `tokens`, with each block's range in `spans`. Return the count, or -1 if damaged.

    Each `interval` of blocks lies between two `edges`, in bits. `nonzero` has a bit for each coefficient.
    In a sequential scan, a block that is not `wanted` keeps the codes after its first, as bare bits.
    """
    first, last, refining, _ = band
    before = np.zeros(4, np.int64)
    count = position = end = run = member = left = part = 0
    for number in range(len(blocks)):
        if left == 0:
            if part + 1 >= len(edges):
                return -1
            position, end, left, run = edges[part], edges[part + 1], interval, 0
            part += 1
            for channel in range(4):
                before[channel] = 0
        if count + BLOCK_TOKENS > len(tokens):
            return -1
        spans[number, 0] = count
        channel, table = unit[member, 0], unit[member, 2]
        if first == 0 and refining:
            position, count = _copy_bits(words, position, 1, tokens, count)
        elif first == 0:
            ahead = _peek(words, position)
            length, size = _symbol(lookup, unit[member, 1], ahead)
            if length == 0 or size > 15:
                return -1
            before[channel] += _signed(_bits(ahead, length, size), size)
            if abs(before[channel]) >= _BIAS:
                return -1
            tokens[count] = _token(256 * unit[member, 1], 0, before[channel] + _BIAS)
            position, count = position + length + size, count + 1

        place, known = max(first, 1), nonzero[blocks[number]] if first else 0
        if not wanted[number]:
            size = _block_end(words, position, lookup, skips, table) - position
            if size <= 0:
                return -1
            position, count = _copy_bits(words, position, size, tokens, count)
            place = last + 1
        while place <= last and run == 0:
            ahead = _peek(words, position)
            length, symbol = _symbol(lookup, table, ahead)
            zeros, size = symbol >> 4, symbol & 15
            if length == 0 or (refining and size > 1):
                return -1
            if size == 0 and zeros < 15:
                extra = zeros if first else 0
                position, run = position + length + extra, (1 << extra) + _bits(ahead, length, extra)
                break
            tokens[count] = _token(256 * table + symbol, size, _bits(ahead, length, size))
            position, count = position + length + size, count + 1
            if refining:
                reached = _past_zeros(known, place, zeros, last)
                position, count = _copy_bits(words, position, reached - place - zeros, tokens, count)
                place = reached
            else:
                place += zeros
            if place > last:
                return -1
            known |= np.int64(size > 0) << place
            place += 1
        if run:
            tokens[count] = _token(256 * table, 0, 0)
            count, run = count + 1, run - 1
            if refining:
                rest = known & (-1 << place) & ~(-2 << last)
                position, count = _copy_bits(words, position, _ones(rest), tokens, count)
        if position > end:
            return -1
        if first:
            nonzero[blocks[number]] = known
        spans[number, 1] = count
        member, left = member + 1 if member + 1 < len(unit) else 0, left - 1
    return count


@kernel
def read_blocks(
    tokens: Tokens, spans: NDArray[np.int32], band: Band, slots: Numbers, values: NDArray[np.int16]
) -> None:
    """Decode some blocks' tokens into their rows of `values`, which are in zigzag order."""
    first, last, _, shift = band
    for number in range(len(slots)):
        block, place, corrected = values[slots[number]], max(first, 1), max(first, 1)
        for index in range(spans[number, 0], spans[number, 1]):
            token = int(tokens[index])
            code, size, bits = token >> _CODE, token >> _LENGTH & 31, token & 0xFFFF
            if code == _RAW_BITS and first == 0:
                block[0] |= bits << shift
            elif code == _RAW_BITS:
                for bit in range(size - 1, -1, -1):
                    while corrected < last and abs(block[corrected]) >> shift < 2:
                        corrected += 1
                    step = (bits >> bit & 1) << shift
                    block[corrected] += step if block[corrected] > 0 else -step
                    corrected = min(corrected + 1, last)
            elif code < _FIRST_AC:
                block[0] = (bits - _BIAS) << shift
            elif code & 255:
                zeros = code >> 4 & 15
                while place < last and (zeros or block[place]):
                    zeros -= block[place] == 0
                    place += 1
                block[place] = _signed(bits, size) << shift
                place = min(place + 1, last)


@kernel
def write_blocks(
    values: NDArray[np.int16],
    slots: Numbers,
    numbers: Numbers,
    unit: Numbers,
    band: Band,
    tokens: Tokens,
    count: int,
    spans: NDArray[np.int32],
) -> int:
    """Give the scan's blocks of these `numbers` new tokens, after the first `count`. Return the new count."""
    first, last, refining, shift = band
    for index in range(len(slots)):
        block, number = values[slots[index]], numbers[index]
        member, spans[number, 0] = number % len(unit), count
        table, level = 256 * unit[member, 2], int(block[0]) >> shift
        if first == 0:
            own = _token(256 * unit[member, 1], 0, level + _BIAS)
            tokens[count] = _token(_RAW_BITS, 1, level & 1) if refining else own
            count += 1

        start = max(first, 1)
        zeros = passed = 0
        final = start - 1  # the last coefficient that needs a symbol
        for place in range(start, last + 1):
            magnitude = abs(int(block[place])) >> shift
            if magnitude == 1 or (magnitude and not refining):
                final = place
        for place in range(start, final + 1):
            magnitude = abs(int(block[place])) >> shift
            if refining and magnitude > 1:
                continue
            if magnitude == 0 and zeros < 15:
                zeros += 1
                continue
            size = _size(magnitude)
            bits = magnitude if block[place] > 0 else ~magnitude & (1 << size) - 1
            tokens[count] = _token(table + (zeros << 4 | size), size, bits)
            count = _corrections(block, max(passed, start), place, band, tokens, count + 1)
            zeros, passed = 0, place + 1
        if final < last:
            tokens[count] = _token(table, 0, 0)
            count = _corrections(block, final + 1, last + 1, band, tokens, count + 1)
        spans[number, 1] = count
    return count


@kernel
def link(
    tokens: Tokens, spans: NDArray[np.int32], interval: int, unit: Numbers, band: Band, frequencies: Numbers
) -> None:
    """Restore DC differences and end-of-band runs in place, and count each code's frequency."""
    first, _, refining, _ = band
    before = np.zeros(4, np.int64)
    head = run = member = left = 0
    for number in range(len(spans)):
        if left == 0:
            left = interval
            for channel in range(4):
                before[channel] = _BIAS
        start, stop = spans[number, 0], spans[number, 1]
        if first == 0 and not refining:
            channel, level = unit[member, 0], np.int64(tokens[start]) & 0xFFFF
            change, before[channel] = level - before[channel], level
            size = _size(abs(change))
            tokens[start] = _token(
                256 * unit[member, 1] + size, size, change - (change < 0) & (1 << size) - 1
            )
        if first:
            empty = 256 * unit[0, 2]
            if run and tokens[start] >> _CODE != empty:
                run = _close(tokens, head, run, frequencies)
            ending = stop - 1
            while ending > start and tokens[ending] >> _CODE == _RAW_BITS:
                ending -= 1
            if tokens[ending] >> _CODE == empty:
                if run:
                    tokens[ending] = _token(_RAW_BITS, 0, 0)
                else:
                    head = ending
                stop, run = ending, run + 1
            if run and (run == _LONGEST_RUN or left == 1 or number == len(spans) - 1):
                run = _close(tokens, head, run, frequencies)
        for index in range(np.uint32(start), np.uint32(stop)):
            frequencies[np.uint32(tokens[index] >> _CODE)] += 1
        member, left = member + 1 if member + 1 < len(unit) else 0, left - 1
    frequencies[_RAW_BITS] = 0


@kernel
def pack(
    tokens: Tokens, spans: NDArray[np.int32], interval: int, codes: Numbers, out: NDArray[np.uint8]
) -> int:
    """Write the scan with its restart markers; return its length. Each code's last 5 bits are its length."""
    held = bits = size = 0
    left = interval
    for number in range(len(spans)):
        for index in range(np.uint32(spans[number, 0]), np.uint32(spans[number, 1])):
            token = np.int64(tokens[index])
            code, extra = codes[np.uint32(token >> _CODE)], token >> _LENGTH & 31
            length = (code & 31) + extra
            held, bits = held << length | code >> 5 << extra | token & 0xFFFF, bits + length
            if bits >= 32:
                bits -= 32
                for skip in (24, 16, 8, 0):
                    size = _put(out, size, held >> (bits + skip) & 255)
        left -= 1
        if left == 0 or number == len(spans) - 1:
            held, bits = held << 7 | 127, bits + 7
            while bits >= 8:
                bits -= 8
                size = _put(out, size, held >> bits & 255)
            if number < len(spans) - 1:
                out[size], out[size + 1] = 0xFF, _FIRST_RESTART + number // interval % 8
                size += 2
            bits, left = 0, interval
    return size


@subroutine
def _peek(words: NDArray[np.uint32], position: int) -> int:
    """The next 32 bits."""
    index = position >> 5
    pair = np.int64(words[np.uint32(index)]) << 32 | np.int64(words[np.uint32(index + 1)])
    return pair >> (32 - (position & 31)) & 0xFFFFFFFF  # type: ignore[return-value]


@subroutine
def _symbol(lookup: NDArray[np.uint16], table: int, ahead: int) -> tuple[int, int]:
    """The length of the next code, or 0 if it is none, and its symbol."""
    entry = lookup[np.uint32(table), np.uint32(ahead >> (32 - SHORT))]
    if entry == 0:
        entry = lookup[table, (1 << SHORT) + (ahead >> 16)]
    return entry >> 8, entry & 255


@subroutine
def _block_end(
    words: NDArray[np.uint32],
    position: int,
    lookup: NDArray[np.uint16],
    skips: NDArray[np.uint16],
    table: int,
) -> int:
    """Step over all but the first coefficient of a whole block, several codes at a time. -1 is damage."""
    place = 1
    while place < 64:
        ahead = _peek(words, position)
        skip_entry = int(skips[np.uint32(table), np.uint32(ahead >> (32 - SHORT))])
        if skip_entry and place + (skip_entry >> 8 & 127) < 64:
            position, place, ends = (
                position + (skip_entry & 255),
                place + (skip_entry >> 8 & 127),
                skip_entry >= ENDS,
            )
        else:
            length, symbol = _symbol(lookup, table, ahead)
            if length == 0:
                return -1
            position, place = position + length + (symbol & 15), place + (symbol >> 4) + 1
            ends = symbol & 15 == 0 and symbol >> 4 < 15
        if ends:
            return position
    return position if place == 64 else -1


@subroutine
def _bits(ahead: int, skip: int, size: int) -> int:
    return ahead >> (32 - skip - size) & (1 << size) - 1


@subroutine
def _signed(bits: int, size: int) -> int:
    return bits if 2 * bits >> size else bits - (1 << size) + 1


@subroutine
def _size(magnitude: int) -> int:
    size = 0
    while magnitude >> size:
        size += 1
    return size


@subroutine
def _ones(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & bits - 1, count + 1
    return count


@subroutine
def _token(code: int, size: int, bits: int) -> int:
    return code << _CODE | size << _LENGTH | bits


@subroutine
def _past_zeros(known: int, place: int, zeros: int, last: int) -> int:
    """The place of the zero that follows so many others; `last` + 1 if there is none."""
    free = ~known & (-1 << place) & ~(-2 << last)
    for _ in range(zeros):
        free &= free - 1
    return _ones(~free & free - 1) if free else last + 1


@subroutine
def _copy_bits(
    words: NDArray[np.uint32], position: int, size: int, tokens: Tokens, count: int
) -> tuple[int, int]:
    while size > 0:
        some = min(size, 16)
        tokens[count] = _token(_RAW_BITS, some, _bits(_peek(words, position), 0, some))
        position, size, count = position + some, size - some, count + 1
    return position, count


@subroutine
def _corrections(
    block: NDArray[np.int16], start: int, stop: int, band: Band, tokens: Tokens, count: int
) -> int:
    """In a refining scan, the next bit of each coefficient that was not zero before."""
    _, _, refining, shift = band
    for place in range(start, stop if refining else start):
        magnitude = abs(block[place]) >> shift
        if magnitude > 1:
            tokens[count] = _token(_RAW_BITS, 1, magnitude & 1)
            count += 1
    return count


@subroutine
def _close(tokens: Tokens, head: int, run: int, frequencies: Numbers) -> int:
    size = _size(run) - 1
    code = (tokens[head] >> _CODE) + (size << 4)
    tokens[head] = _token(code, size, run - (1 << size))
    frequencies[code] += 1
    return 0


@subroutine
def _put(out: NDArray[np.uint8], size: int, byte: int) -> int:
    """Write one byte, with a stuffed zero after 0xFF, and return the new size."""
    out[np.uint64(size)], out[np.uint64(size + 1)] = byte, 0
    return size + 1 + (byte == 255)
