import shlex
import sys
from pathlib import Path

import pytest

from inpaint.cli import build_parser
from inpaint.cli.compare_flags import compare_job
from inpaint.comparison.command import command
from inpaint.comparison.job import Builtin, CompareJob, Function, Results
from inpaint.jobs.job import MaskSource


@pytest.mark.parametrize(
    "masks",
    [
        [MaskSource(file=Path("a mask.png"), invert=True, grow=2)],
        [MaskSource(from_alpha=True)],
        [MaskSource(from_nodata=True)],
        [MaskSource(colour="#ff00ff", tolerance=0)],
        [
            MaskSource(file=Path("-masks")),
            *(MaskSource(kind="random", ratio=ratio, seed=4) for ratio in (0.5, 0.65)),
            MaskSource(kind="text", seed=4),
        ],
    ],
)
def test_the_command_asks_for_the_same_job(masks, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    methods = {
        "auto": Builtin("auto"),
        "rank 1.5": Builtin("qtnn", {"rank": "2"}),
        "-it's $mine": Function("my net.py:fill"),
        "matlab": Results(Path("a;b")),
    }
    job = CompareJob(
        Path("-a.png"), Path("out"), tuple(masks), methods, "-it's $mine", Path("clean.png"), time_limit=9
    )
    assert compare_job(build_parser().parse_args(shlex.split(command(job))[1:])) == job


@pytest.mark.parametrize(
    ("name", "quoted"),
    [
        (r"C:\photos\a.png", r"C:\photos\a.png"),
        ("it's a & b (1)^.png", '"it\'s a & b (1)^.png"'),
        ("%PATH%.png", '""^%"PATH"^%".png"'),
        ("my photos\\", '"my photos\\\\"'),
    ],
)
def test_on_windows_a_name_is_quoted_for_cmd(name, quoted, monkeypatch):
    job = CompareJob(Path(name), Path("out"), (MaskSource(from_alpha=True),), {"auto": Builtin("auto")})
    monkeypatch.setattr(sys, "platform", "win32")
    assert command(job) == f"inpaint compare {quoted} --mask-from-alpha --methods auto -o out"
