"""`version1/` holds what the release at commit 5343a6d wrote with the commands below. Never remake it.

Its `finished/` is from commit c36691b, the first with a comparison's record.
"""

import shlex
import shutil
import sqlite3
from contextlib import closing, nullcontext
from pathlib import Path

import pytest

from inpaint.batch.ledger import SET_ASIDE
from inpaint.cli import batch, compare, main
from tests.batch.folders import inline_runner, results, rows, table

BATCHES = {
    "masked": "batch in --mask mask.png -o masked",
    "random": "batch in --random 0.3 -o random",
    "texture": "batch in --mask mask.png --grow 1 --method texture --set seed=3 -o texture",
}


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch, blank_plots):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("version1"), tmp_path / "stored"))
    for command in (batch, compare):
        monkeypatch.setattr(command, "open_runner", lambda *arguments: nullcontext(inline_runner()))


@pytest.mark.parametrize("name", BATCHES)
def test_a_finished_batch_stays_finished_and_keeps_its_figures_and_columns(name):
    folder = Path(name)
    pictures, before = results(folder), table(folder)
    assert main(BATCHES[name].split()) == 0
    assert results(folder) == pictures
    assert table(folder).keys() == before.keys() == {"a.png", "deep/b.png"}
    for picture, row in table(folder).items():
        old = list((before[picture] | {"status": "skipped"}).items())
        assert list(row.items())[: len(old)] == old


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("masked", "--set effort=fast"),
        ("masked", "--set finish=exact"),
        ("masked", "--quality 80"),
        ("masked", "--wrap x"),
        ("masked", "--nodata 0"),
        ("random", "--set finish=natural"),
        ("random", "--seed 1"),
        ("texture", "--set seed=4"),
        ("texture", "--guide masked/a.png"),
    ],
)
def test_a_changed_option_still_fills_it_again(name, change):
    assert main(f"{BATCHES[name]} {change}".split()) == 0
    assert [row["status"] for row in rows(Path(name))] == ["filled", "filled"]


def test_a_comparisons_command_still_runs_and_gives_the_same_columns():
    folder = Path("compared")
    command, before = (folder / "command.txt").read_text(), rows(folder)
    assert main(shlex.split(command)[1:]) == 0
    assert (folder / "command.txt").read_text() == command
    for old, new in zip(before, rows(folder), strict=True):
        assert list(new)[: len(old)] == list(old)
        for column in ("version", "picture", "method", "rank", "scored_against", "error"):
            assert new[column] == old[column]
        assert float(new["psnr"]) == pytest.approx(float(old["psnr"]), abs=1)


def test_a_finished_comparison_stays_finished(monkeypatch):
    def refuse(*arguments, **keywords):
        raise AssertionError("A finished cell was solved again.")

    monkeypatch.setattr("inpaint.comparison.trial.fill_picture", refuse)
    before = rows(folder := Path("finished"))
    assert main(shlex.split((folder / "command.txt").read_text())[1:]) == 0
    assert [(row["psnr"], row["seconds"]) for row in rows(folder)] == [
        (row["psnr"], row["seconds"]) for row in before
    ]


@pytest.mark.parametrize("folder", ["masked", "compared", "finished"])
def test_a_table_that_the_release_did_not_record_is_kept_aside(folder):
    Path(folder, "results.csv").write_text("edited since")
    command = (
        BATCHES[folder].split() if folder in BATCHES else Path(folder, "command.txt").read_text().split()[1:]
    )
    assert main(command) == 0
    assert Path(folder, SET_ASIDE, "1/results.csv").read_text() == "edited since"
    assert main(command) == 0 and not Path(folder, SET_ASIDE, "2").exists()


def test_a_repair_finished_when_scratches_were_off_by_default_stays_finished():
    command = ["batch", "in", "--repair", "-o", "repaired"]
    assert main([*command, "--no-scratches"]) == 0
    with closing(sqlite3.connect("repaired/.inpaint-batch.sqlite")) as record, record:
        record.execute("UPDATE finished SET record = json_remove(record, '$.settings.data_range')")
    for more, status in ([], "skipped"), (["--scratches"], "filled"):
        assert main(command + more) == 0 and {row["status"] for row in rows(Path("repaired"))} == {status}
