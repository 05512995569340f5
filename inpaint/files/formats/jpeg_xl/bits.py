"""JPEG XL's fields, packed from each byte's lowest bit up. For writing, they are text of 0 and 1."""

from collections.abc import Sequence

Choices = Sequence[tuple[int, int]]
"""The four ways to store a number: for each, what is added, and to how many bits."""

ENUMERATED: Choices = (0, 0), (1, 0), (2, 4), (18, 6)


class Bits:
    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def read(self, count: int = 1) -> int:
        start = self.position
        self.skip(count)
        return (
            int.from_bytes(self.data[start // 8 : (self.position + 7) // 8], "little") >> start % 8
            & (1 << count) - 1
        )

    def skip(self, count: int) -> None:
        self.position += count
        if self.position > 8 * len(self.data):
            raise EOFError("the codestream is cut short")

    def align(self) -> None:
        self.skip(-self.position % 8)

    def number(self, choices: Choices = ENUMERATED) -> int:
        offset, count = choices[self.read(2)]
        return offset + self.read(count)

    def long(self) -> int:
        if (choice := self.read(2)) < 3:
            return (0, 1, 17)[choice] + self.read(4 * choice)
        value, shift = self.read(12), 12
        while shift < 64 and self.read():
            value, shift = value | self.read(min(8, 64 - shift)) << shift, shift + 8
        return value

    def skip_name(self) -> None:
        self.skip(8 * self.number(((0, 0), (0, 4), (16, 5), (48, 10))))

    def skip_extensions(self) -> None:
        self.skip(sum(self.long() for _ in range(self.long().bit_count())))

    def between(self, start: int, stop: int | None = None) -> str:
        """The bits from `start` to `stop`, or to the last that was read."""
        count, again = (self.position if stop is None else stop) - start, Bits(self.data)
        again.skip(start)
        return field(again.read(count), count)


def field(value: int, count: int) -> str:
    return f"{value:0{count}b}"[::-1][:count]


def number(value: int, choices: Choices = ENUMERATED) -> str:
    for choice, (offset, count) in enumerate(choices):
        if 0 <= value - offset < 1 << count:
            return field(choice, 2) + field(value - offset, count)
    raise ValueError(f"{value} does not fit its field")


def long(value: int) -> str:
    text, value = "11" + field(value % 4096, 12), value >> 12
    while value:
        text, value = text + "1" + field(value % 256, 8), value >> 8
    return text + "0"


def packed(text: str) -> bytes:
    return int(text[::-1], 2).to_bytes((len(text) + 7) // 8, "little")
