"""JPEG's Huffman tables: those that a file defines, and the best for a scan (ITU-T T.81, annexes C and K)."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

LONGEST = 16  # bits
TABLES = 8
"""Four DC tables, then four AC tables."""


@dataclass(frozen=True)
class Table:
    """A Huffman table as a DHT segment stores it."""

    counts: bytes
    """How many codes there are of each length."""
    symbols: bytes

    def codes(self) -> Iterator[tuple[int, int, int]]:
        """Yield each symbol with its code and the code's length."""
        code, symbols = 0, iter(self.symbols)
        for length, count in enumerate(self.counts, 1):
            if code + count >= 1 << length:
                raise ValueError("a Huffman table has too many codes")
            for each in range(code, code + count):
                yield next(symbols), each, length
            code = (code + count) << 1

    def definition(self, number: int) -> bytes:
        """Return the body of a DHT segment that defines this as table `number`."""
        return bytes([number // 4 << 4 | number % 4]) + self.counts + self.symbols


def parse_tables(body: bytes) -> Iterator[tuple[int, Table]]:
    """Yield the number and the table of each definition in a DHT segment."""
    while len(body) > LONGEST:
        counts = body[1 : 1 + LONGEST]
        end = 1 + LONGEST + sum(counts)
        if body[0] & ~0x13 or end > len(body):
            raise ValueError("a Huffman table is damaged")
        yield (body[0] >> 4) * 4 + body[0] % 4, Table(counts, body[1 + LONGEST : end])
        body = body[end:]


def optimal_table(frequencies: NDArray[np.int64]) -> Table:
    """Build the optimal table for these symbol frequencies, with codes of at most 16 bits.

    A dummy symbol takes the last code, which is all ones and so may not be used.
    """
    symbols = sorted(np.flatnonzero(frequencies).tolist(), key=lambda symbol: -frequencies[symbol])
    trees = [(0, [0]), *((int(frequencies[symbol]), [0]) for symbol in symbols)]
    heapq.heapify(trees)
    while len(trees) > 1:
        (first, left), (second, right) = heapq.heappop(trees), heapq.heappop(trees)
        heapq.heappush(trees, (first + second, [depth + 1 for depth in left + right]))
    counts = np.bincount(trees[0][1], minlength=LONGEST + 1).tolist()
    for length in range(len(counts) - 1, LONGEST, -1):
        while counts[length]:  # one of a pair moves up, and the other joins a shorter code
            shorter = max(other for other in range(length - 1) if counts[other])
            counts[length] -= 2
            counts[length - 1] += 1
            counts[shorter] -= 1
            counts[shorter + 1] += 2
    counts[max(length for length, count in enumerate(counts) if count)] -= 1
    return Table(bytes(counts[1 : LONGEST + 1]), bytes(symbols))
