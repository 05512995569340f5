"""Atomic writes, checks of the output path, and CSV files."""

import csv
import os

import numpy as np
import pytest

from inpaint.errors import InpaintError, InputError
from inpaint.files import Picture, atomic_write, check_output, csv_writer, write_picture


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.png"
    target.write_bytes(b"old")
    with (
        pytest.raises(InpaintError, match=r"'out\.png' cannot be written: no space"),
        atomic_write(target) as stream,
    ):
        stream.write(b"half")
        stream.flush()
        assert target.read_bytes() == b"old"
        raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_bytes() == b"old"


def test_a_write_keeps_links_and_permissions(tmp_path):
    private, link, new, plain = (tmp_path / name for name in ("private", "link", "new", "plain"))
    private.touch(0o600)
    plain.touch()
    link.symlink_to(private)
    for path in (link, new):
        with atomic_write(path) as stream:
            stream.write(b"new")
    assert link.is_symlink()
    assert (private.read_bytes(), private.stat().st_mode & 0o777) == (b"new", 0o600)
    assert new.stat().st_mode == plain.stat().st_mode


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("out.xyz", "no suffix of a known format; use .png"),
        ("out", "no suffix of a known format"),
        ("absent/out.png", "the folder 'absent' does not exist"),
        ("folder.png", "it is a folder"),
        ("pipe.png", "not a regular file"),
        ("x" * 300 + ".png", "name too long"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_output_is_found_before_any_work(tmp_path, name, cause):
    (tmp_path / "folder.png").mkdir()
    os.mkfifo(tmp_path / "pipe.png")
    with pytest.raises(InputError, match=cause):
        check_output(tmp_path / name)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("name", ["in.png", "soft.png", "hard.png", "folder/../in.png"])
def test_an_input_is_recognised_by_any_name(tmp_path, name):
    source = tmp_path / "in.png"
    source.touch()
    (tmp_path / "folder").mkdir()
    (tmp_path / "soft.png").symlink_to(source)
    (tmp_path / "hard.png").hardlink_to(source)
    with pytest.raises(InputError, match="--overwrite"):
        check_output(tmp_path / name, inputs=[None, source])
    check_output(tmp_path / name, inputs=[source], overwrite=True)


def test_a_picture_too_wide_for_its_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="20000×1, and WebP holds at most 16383"):
        write_picture(tmp_path / "out.webp", Picture.from_array(np.zeros((1, 20_000), np.uint8)))


def test_csv_cells_are_never_formulas(tmp_path):
    cells = ["=1+1", "+a", "-a", "@a", "\t=a", " =a", 'a;=b,"c"\nd', "é\udcff", -1.5, None]
    with csv_writer(tmp_path / "table.csv", ["name"]) as write_row:
        write_row(cells)
    assert (tmp_path / "table.csv").read_bytes().startswith(b'\xef\xbb\xbf"name"\r\n"\'=1+1"')
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as stream:
        row = list(csv.reader(stream))[1]
    assert row == [*(f"'{cell}" for cell in cells[:6]), cells[6], "é\\udcff", "-1.5", ""]
