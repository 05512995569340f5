"""CSV files in which users' text stays text when a spreadsheet opens them."""

import codecs
import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from inpaint.files.atomic import atomic_write

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@contextmanager
def csv_writer(path: Path, header: Sequence[str]) -> Iterator[Callable[[Sequence[object]], None]]:
    """Yield a function that adds a row. Text is always quoted, so no locale's separator splits a cell."""
    with atomic_write(path) as stream:
        # Excel takes a file without the byte-order mark for the system's legacy encoding.
        text = codecs.getwriter("utf-8-sig")(stream, "backslashreplace")
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)

        def write_row(row: Sequence[object]) -> None:
            writer.writerow([_escape_formula(cell) for cell in row])

        write_row(header)
        yield write_row


def _escape_formula(cell: object) -> object:
    if isinstance(cell, str) and (
        cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{cell}"
    return cell
