"""The ICC profile in a JPEG XL codestream, which is stored as commands and as errors of prediction."""

import io
import struct

from inpaint.files.formats.jpeg_xl import entropy
from inpaint.files.formats.jpeg_xl.bits import BitReader, long
from inpaint.files.limits import ReadBudget

_HEADER, _LARGEST = 128, 2**23  # bytes
_BYTES_A_PART = 4  # decoding them takes about as long as reading a chunk
_CONTEXTS = 41
_USUAL_HEADER = struct.pack(">8xB3x12s12x4s28x3I48x", 4, b"mntrRGB XYZ ", b"acsp", 63_190, 65_536, 54_061)
_PLATFORMS = (b"APPL", b"MSFT", b"SGI ", b"SUNW")
_TAGS = b"rTRCrXYZcprtwtptbkptrXYZgXYZbXYZkXYZrTRCgTRCbTRCkTRCchaddescchrmdmnddmddlumi"
_TYPES = b"XYZ desctextmlucparacurvsf32gbd "
_TRIPLES = (b"rXYZ", b"gXYZ", b"bXYZ", b"kXYZ", b"wtpt", b"bkpt", b"lumi")
_NAMED_TAG, _CURVES, _PRIMARIES = 1, 2, 3
_INSERT, _PREDICT, _TRIPLE, _FIRST_TYPE = 1, 4, 10, 16
_PREDICTORS = ((1,), (2, -1), (3, -3, 1))


class _Stream(io.BytesIO):
    def take(self, count: int) -> bytes:
        if len(data := self.read(min(count, _LARGEST))) < count:
            raise EOFError("the profile is cut short")
        return data

    def number(self) -> int:
        value = 0
        for shift in range(0, 64, 7):
            value |= ((byte := self.take(1)[0]) & 127) << shift
            if byte < 128:
                break
        return value


def read(bits: BitReader, budget: ReadBudget) -> bytes:
    """Decode the embedded ICC profile."""
    budget.count_parts((length := bits.long()) // _BYTES_A_PART)
    if length > _LARGEST:
        raise ValueError("the profile is far too long")
    numbers, coded = entropy.EntropyDecoder(bits, _CONTEXTS), bytearray()
    for place in range(length):
        coded.append(numbers.read(_context(coded[-1], coded[-2]) if place > _HEADER else 0))
    data = _Stream(coded)
    size, commands, profile = data.number(), _Stream(data.take(data.number())), bytearray()
    for error in data.take(min(size, _HEADER)):
        profile.append(error + _predicted(profile, size) & 255)
    if size > _HEADER and (count := commands.number()):
        profile += (count - 1).to_bytes(4) + _tag_list(commands, data, _HEADER + 12 * (count - 1))
    while command := commands.read(1):
        _run_command(command[0], commands, data, profile)
    if len(profile) != size:
        raise ValueError("the profile has the wrong length")
    return bytes(profile)


def coded(profile: bytes) -> str:
    """Encode an ICC profile as a string of bits, without compression."""
    errors = bytes(
        byte - _predicted(profile[:place], len(profile)) & 255 for place, byte in enumerate(profile[:_HEADER])
    )
    commands = bytes([0, _INSERT]) + _number(len(profile) - _HEADER)
    data = _number(len(profile)) + _number(len(commands)) + commands + errors + profile[_HEADER:]
    return long(len(data)) + entropy.plain(data)


def _number(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _number(value >> 7)


def _context(last: int, before: int) -> int:
    def kind(byte: int, others: int) -> int:
        return 0 if bytes([byte]).isalpha() else 1 if byte in b"0123456789.," else others

    near = 2 + last if last < 2 else 4 if last < 16 else 7 if last <= 240 else 5 + (last == 255)
    return 1 + kind(last, near) + 8 * kind(before, 2 if before < 16 else 3 if before > 240 else 4)


def _predicted(start: bytes | bytearray, size: int) -> int:
    """The guess at the byte of the header that follows these."""
    place = len(start)
    if place < 4:
        return size.to_bytes(4)[place]
    if 80 <= place < 84:
        return start[place - 76]
    for name in _PLATFORMS if 40 < place < 44 else ():
        if start.startswith(name[: 2 if name[:1] == b"S" else 1], 40):
            return name[place - 40]
    return _USUAL_HEADER[place]


def _tag_list(commands: _Stream, data: _Stream, start: int) -> bytes:
    rows, size = list[tuple[bytes, int, int]](), 0
    while code := (command := int.from_bytes(commands.read(1))) & 63:
        tag = data.take(4) if code == _NAMED_TAG else _TAGS[4 * code - 8 : 4 * code - 4]
        start = commands.number() if command & 64 else start + size
        size = commands.number() if command & 128 else 20 if tag in _TRIPLES else size
        rows.append((tag, start, size))
        if code in (_CURVES, _PRIMARIES):
            step = size * (code == _PRIMARIES)
            rows += [(b"g" + tag[1:], start + step, size), (b"b" + tag[1:], start + 2 * step, size)]
    return b"".join(struct.pack(">4sII", *row) for row in rows)


def _run_command(command: int, commands: _Stream, data: _Stream, profile: bytearray) -> None:
    if _INSERT <= command < _PREDICT:
        profile += _interleaved(data.take(commands.number()), 2 ** (command - 1))
    elif command == _PREDICT:
        flags = commands.take(1)[0]
        width, weights = flags % 4 + 1, _PREDICTORS[flags >> 2 & 3]
        stride = commands.number() if flags & 16 else width
        errors = _interleaved(data.take(commands.number()), width)
        for start in range(0, len(errors), width):
            places = (len(profile) - stride * back for back in (1, 2, 3))
            guess = sum(
                weight * int.from_bytes(profile[place : place + width])
                for weight, place in zip(weights, places, strict=False)
            )
            pairs = zip((guess % 256**width).to_bytes(width), errors[start : start + width], strict=False)
            profile += bytes(sum(pair) & 255 for pair in pairs)
    elif command == _TRIPLE:
        profile += _TYPES[:4] + bytes(4) + data.take(12)
    elif 0 <= (place := 4 * (command - _FIRST_TYPE)) < len(_TYPES):
        profile += _TYPES[place : place + 4] + bytes(4)
    else:
        raise ValueError("no such command")


def _interleaved(data: bytes, width: int) -> bytes:
    """Numbers of `width` bytes are stored with all their first bytes first."""
    count = -(-len(data) // width)
    return b"".join(data[place::count] for place in range(count))
