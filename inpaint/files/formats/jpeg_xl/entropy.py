"""JPEG XL's entropy codes, in which it keeps a colour profile and the order of a frame's parts."""

from collections.abc import Callable, Sequence
from functools import partial

from inpaint.files.formats.jpeg_xl.bits import BitReader, field

Split = tuple[int, int, int]
"""Numbers under 2^first are symbols. Of others, the symbol holds so many of the top and bottom bits."""
Code = dict[str, int]

_RANGE_BITS, _PREFIX_BITS = 12, 15
_RANGE = 1 << _RANGE_BITS
_LENGTH_ORDER = (1, 2, 3, 4, 0, 5, 17, 6, 16, *range(7, 16))
_LENGTH_CODE = {"00": 0, "1110": 1, "110": 2, "01": 3, "10": 4, "1111": 5}
_SIZE_CODE = {
    code: size
    for size, code in enumerate(
        "10001 1101 1111 1100 1001 1110 001 010 101 011 000 100001 1000000 1000001".split()  # noqa: SIM905
    )
}
_REPEAT = _RANGE_BITS + 1


class EntropyDecoder:
    """A decoder of integers in several contexts, with prefix or ANS codes and optional LZ77."""

    def __init__(self, bits: BitReader, contexts: int, *, nested: bool = False) -> None:
        self._bits, self._history, self._copies, self._distance = bits, list[int](), 0, 0
        self._first_copy = None
        if bits.read():
            if nested:
                raise ValueError("a map of contexts may not repeat itself here")
            self._first_copy = bits.number(((224, 0), (512, 0), (4096, 0), (8, 15)))
            self._shortest_copy = bits.number(((3, 0), (4, 0), (5, 2), (9, 8)))
            self._copy_split, contexts = _split(bits, 8), contexts + 1
        self._clusters = _clusters(bits, contexts)
        clusters, prefixed = range(max(self._clusters) + 1), bits.read()
        alphabet_bits = _PREFIX_BITS if prefixed else 5 + bits.read(2)
        self._splits = [_split(bits, alphabet_bits) for _ in clusters]
        self._symbols: list[Callable[[], int]]
        if prefixed:
            sizes = [_short_number(bits, 4) + 1 for _ in clusters]
            self._symbols = [partial(_symbol, bits, _prefix_code(bits, size)) for size in sizes]
        else:
            self._symbols = [partial(self._step, _slots(_counts(bits), alphabet_bits)) for _ in clusters]
            self._state = bits.read(32)

    def read(self, context: int) -> int:
        """Decode the next integer in a context."""
        if not self._copies:
            cluster = self._clusters[context]
            symbol = self._symbols[cluster]()
            if self._first_copy is None or symbol < self._first_copy:
                self._history.append(self._number(symbol, self._splits[cluster]))
                return self._history[-1]
            self._copies = self._number(symbol - self._first_copy, self._copy_split) + self._shortest_copy
            cluster = self._clusters[-1]
            distance = self._number(self._symbols[cluster](), self._splits[cluster]) + 1
            self._distance = min(distance, len(self._history), 2**20)
        self._copies -= 1
        self._history.append(self._history[-self._distance] if self._distance else 0)
        return self._history[-1]

    def _number(self, symbol: int, split: Split) -> int:
        exponent, top, bottom = split
        if symbol < 1 << exponent:
            return symbol
        count = (exponent - top - bottom + (symbol - (1 << exponent) >> top + bottom)) % 32
        high = 1 << top | symbol >> bottom & (1 << top) - 1
        return (high << count | self._bits.read(count)) << bottom | symbol & (1 << bottom) - 1

    def _step(self, slots: list[tuple[int, int, int]]) -> int:
        """One step of asymmetric numeral systems."""
        symbol, count, offset = slots[self._state % _RANGE]
        self._state = count * (self._state >> _RANGE_BITS) + offset
        if self._state < 2**16:
            self._state = self._state << 16 | self._bits.read(16)
        return symbol


def plain(data: bytes) -> str:
    """A stream of these bytes, with one code of 8 bits for all contexts."""
    no_copies, one_cluster, prefixed, alphabet = "0", "100", "1", "1" + field(7, 4) + field(127, 7)
    lengths = "00" + "".join("1110" if length == 8 else "00" for length in _LENGTH_ORDER)
    head = no_copies + one_cluster + prefixed + field(_PREFIX_BITS, 4) + alphabet + lengths
    return head + "".join(f"{byte:08b}" for byte in data)


def _split(bits: BitReader, alphabet_bits: int) -> Split:
    exponent = bits.read(alphabet_bits.bit_length())
    if exponent == alphabet_bits:
        return exponent, 0, 0
    top = bits.read(exponent.bit_length())
    if top > exponent or top + (bottom := bits.read((exponent - top).bit_length())) > exponent:
        raise ValueError("a code splits its numbers impossibly")
    return exponent, top, bottom


def _clusters(bits: BitReader, contexts: int) -> list[int]:
    """Which of the codes each context uses."""
    if contexts == 1:
        return [0]
    if bits.read():
        size = bits.read(2)
        clusters = [bits.read(size) for _ in range(contexts)]
    else:
        by_recency, numbers = bits.read(), EntropyDecoder(bits, 1, nested=contexts <= 2)
        clusters, recent = [numbers.read(0) for _ in range(contexts)], list(range(256))
        for place, rank in enumerate(clusters if by_recency else ()):
            recent.insert(0, recent.pop(rank))
            clusters[place] = recent[0]
    if max(clusters) >= contexts:
        raise ValueError("there are more codes than contexts")
    return clusters


def _short_number(bits: BitReader, size_bits: int) -> int:
    return (1 << (size := bits.read(size_bits))) + bits.read(size) if bits.read() else 0


def _symbol(bits: BitReader, code: Code) -> int:
    text = ""
    while text not in code:
        if len(text := text + "01"[bits.read()]) > _PREFIX_BITS:
            raise ValueError("no such code")
    return code[text]


def _canonical(lengths: dict[int, int]) -> Code:
    used = sorted((length, symbol) for symbol, length in lengths.items() if length)
    if len(used) == 1:
        return {"": used[0][1]}
    code, start = {}, 0
    for length, symbol in used:
        code[f"{start >> _PREFIX_BITS - length:0{length}b}"] = symbol
        start += 1 << _PREFIX_BITS - length
    return code


def _prefix_code(bits: BitReader, size: int) -> Code:
    """As Brotli stores one (RFC 7932, 3.4 and 3.5)."""
    if size == 1:
        return {"": 0}
    if (skipped := bits.read(2)) == 1:
        symbols = [bits.read((size - 1).bit_length()) for _ in range(bits.read(2) + 1)]
        few = (
            ((1, 2, 3, 3) if bits.read() else (2, 2, 2, 2)) if len(symbols) == 4 else (1, len(symbols) - 1, 2)
        )
        return _canonical(dict(zip(symbols, few, strict=False)))
    inner, room = dict[int, int](), 32
    for length in _LENGTH_ORDER[skipped:]:
        if room > 0:
            inner[length] = _symbol(bits, _LENGTH_CODE)
            room -= 32 >> inner[length] if inner[length] else 0
    code, lengths, room = _canonical(inner), list[int](), 1 << _PREFIX_BITS
    latest, before, run = 8, 0, 0
    while len(lengths) < size and room > 0:
        if (symbol := _symbol(bits, code)) < 16:
            length, count, latest = symbol, 1, symbol or latest
        else:  # a second repeat in a row scales the first
            length, extra, so_far = latest if symbol == 16 else 0, symbol - 14, run if symbol == before else 0
            run = (so_far - 2 << extra if so_far else 0) + 3 + bits.read(extra)
            count = run - so_far
        lengths += [length] * count
        before, room = symbol, room - (count << _PREFIX_BITS - length if length else 0)
    return _canonical(dict(enumerate(lengths)))


def _counts(bits: BitReader) -> list[int]:
    """Each symbol's share of the range."""
    if bits.read():
        symbols = [_short_number(bits, 3) for _ in range(bits.read() + 1)]
        first = bits.read(_RANGE_BITS) if len(symbols) > 1 else _RANGE
        shares = dict(zip(symbols, (first, _RANGE - first), strict=False))
        return [shares.get(symbol, 0) for symbol in range(max(symbols) + 1)]
    if bits.read():
        size = _short_number(bits, 3) + 1
        return [_RANGE // size + (symbol < _RANGE % size) for symbol in range(size)]
    width = next((width for width in range(3) if not bits.read()), 3)
    precision, size, sizes = bits.read(width) + (1 << width) - 1, _short_number(bits, 3) + 3, list[int]()
    while len(sizes) < size:
        symbol = _symbol(bits, _SIZE_CODE)
        sizes += [symbol] * (_short_number(bits, 3) + 4 if symbol == _REPEAT else 1)
    omitted, counts = sizes.index(max(set(sizes) - {_REPEAT})), list[int]()
    for place, digits in enumerate(sizes[:size]):
        if digits == _REPEAT:
            counts.append(counts[-1] if counts else 0)
        elif place == omitted or not digits:
            counts.append(0)
        else:
            given = max(min(digits - 1, precision - (_REPEAT - digits >> 1)), 0)
            counts.append((1 << digits - 1) + (bits.read(given) << digits - 1 - given))
    counts[omitted] = _RANGE - sum(counts)
    return counts


def _slots(counts: Sequence[int], alphabet_bits: int) -> list[tuple[int, int, int]]:
    """For each value of the range, its symbol, that symbol's share, and its rank in it: an alias table."""
    if min(counts) < 0 or sum(counts) != _RANGE or any(counts[1 << alphabet_bits :]):
        raise ValueError("a code's shares do not add up")
    if _RANGE in counts:
        return [(counts.index(_RANGE), _RANGE, rank) for rank in range(_RANGE)]
    size, left = _RANGE >> alphabet_bits, [*counts, *[0] * 256][: 1 << alphabet_bits]
    over = [symbol for symbol, count in enumerate(left) if count > size]
    under = [symbol for symbol, count in enumerate(left) if count < size]
    guests = dict[int, list[tuple[int, int, int]]]()
    while over:
        guest, host = over.pop(), under.pop()
        start, stop = left[guest] - (size - left[host]), left[guest]
        guests[host], left[guest] = [(guest, counts[guest], rank) for rank in range(start, stop)], start
        if start != size:
            (under if start < size else over).append(guest)
    return [
        slot
        for host, own in enumerate(left)
        for slot in [(host, counts[host], rank) for rank in range(own)] + guests.get(host, [])
    ]
