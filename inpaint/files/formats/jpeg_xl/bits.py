"""Read and write JPEG XL's bit fields, lowest bit first. Fields to write are strings of 0 and 1."""

from collections.abc import Sequence

Choices = Sequence[tuple[int, int]]
"""The four encodings of a U32 field, each an offset and a number of bits."""

ENUMERATED: Choices = (0, 0), (1, 0), (2, 4), (18, 6)


class BitReader:
    """A reader of bit fields, which raises EOFError at the end of the data."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def read(self, count: int = 1) -> int:
        """Read an unsigned integer of `count` bits."""
        start = self.position
        self.skip(count)
        return (
            int.from_bytes(self.data[start // 8 : (self.position + 7) // 8], "little") >> start % 8
            & (1 << count) - 1
        )

    def skip(self, count: int) -> None:
        """Advance by `count` bits."""
        self.position += count
        if self.position > 8 * len(self.data):
            raise EOFError("the codestream is cut short")

    def align(self) -> None:
        """Advance to the next byte boundary."""
        self.skip(-self.position % 8)

    def number(self, choices: Choices = ENUMERATED) -> int:
        """Read a U32 field: a 2-bit selector, then the bits of that choice."""
        offset, count = choices[self.read(2)]
        return offset + self.read(count)

    def long(self) -> int:
        """Read a variable-length U64 field."""
        if (choice := self.read(2)) < 3:
            return (0, 1, 17)[choice] + self.read(4 * choice)
        value, shift = self.read(12), 12
        while shift < 64 and self.read():
            value, shift = value | self.read(min(8, 64 - shift)) << shift, shift + 8
        return value

    def skip_name(self) -> None:
        """Skip a length-prefixed name."""
        self.skip(8 * self.number(((0, 0), (0, 4), (16, 5), (48, 10))))

    def skip_extensions(self) -> None:
        """Skip an extensions field and its payloads."""
        self.skip(sum(self.long() for _ in range(self.long().bit_count())))

    def between(self, start: int, stop: int | None = None) -> str:
        """The bits from `start` to `stop`, or to the last that was read."""
        count, again = (self.position if stop is None else stop) - start, BitReader(self.data)
        again.skip(start)
        return field(again.read(count), count)


def field(value: int, count: int) -> str:
    """Encode an unsigned integer in `count` bits."""
    return f"{value:0{count}b}"[::-1][:count]


def number(value: int, choices: Choices = ENUMERATED) -> str:
    """Encode a U32 field with the first choice that fits."""
    for choice, (offset, count) in enumerate(choices):
        if 0 <= value - offset < 1 << count:
            return field(choice, 2) + field(value - offset, count)
    raise ValueError(f"{value} does not fit its field")


def long(value: int) -> str:
    """Encode a variable-length U64 field."""
    text, value = "11" + field(value % 4096, 12), value >> 12
    while value:
        text, value = text + "1" + field(value % 256, 8), value >> 8
    return text + "0"


def packed(text: str) -> bytes:
    """Pack a string of bits into bytes."""
    return int(text[::-1], 2).to_bytes((len(text) + 7) // 8, "little")
