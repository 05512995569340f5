"""The batch's own logic. A thread stands in for the pool, which tests/cli/test_batch.py uses for real."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from inpaint.batch import BatchJob, run_batch, running
from inpaint.batch.ledger import LEDGER_NAME, open_ledger
from inpaint.batch.runners import Runner
from inpaint.errors import InputError, WorkerError
from inpaint.jobs import running as jobs
from inpaint.jobs.inputs import MaskSource
from tests.batch.folders import make_pictures, results, table
from tests.files.samples import box, opened, save, scene


@pytest.fixture(autouse=True)
def submitted(monkeypatch):
    tasks = []

    @contextmanager
    def runner(workers):
        with ThreadPoolExecutor(1) as thread:
            yield Runner(lambda job: tasks.append(job) or thread.submit(jobs.run_fill, job), lambda: 2)

    monkeypatch.setattr(running, "local_runner", runner)
    return tasks


@pytest.fixture
def job(tmp_path):
    images = make_pictures(tmp_path / "in", ["a.jpg", "a.png", "deep/b.png"])
    return BatchJob(
        images, tmp_path / "out", MaskSource(file=save(tmp_path / "mask.png", box())), "biharmonic"
    )


def refilled(job):
    run_batch(job)
    return sorted(name for name, row in table(job.output).items() if row["status"] != "skipped")


def test_the_tree_is_mirrored_and_namesakes_stay_apart(job):
    make_pictures(job.images, ["C.JPG", ".hidden/d.png"])
    save(job.images / "scan", scene(), format="TIFF")
    (job.images / "notes.txt").write_text("not a picture")
    (job.images / "deep/loop").symlink_to(job.images)
    tally = run_batch(job)
    assert (tally.filled, tally.failed, tally.ignored) == (5, 0, 1)
    assert results(job.output).keys() == {"a.jpg", "a.png", "deep/b.png", "C.JPG", "scan.tif"}

    converted = replace(job, output=job.output.with_name("png"), suffix=".png")
    run_batch(converted)
    assert results(converted.output).keys() == {"a.jpg.png", "a.png", "deep/b.png", "C.png", "scan.png"}
    for source, name in (("a.jpg", "a.jpg.png"), ("a.png", "a.png")):
        before, after = opened(job.images / source), opened(converted.output / name)
        assert np.array_equal(np.asarray(before)[~box()], np.asarray(after)[~box()])


def test_two_pictures_never_share_an_output(job):
    make_pictures(job.images, ["a.jpg.png"])
    tally = run_batch(replace(job, suffix=".png"))
    assert (tally.filled, tally.failed, len(results(job.output))) == (3, 1, 3)


def test_only_what_changed_is_filled_again(job):
    everything = ["a.jpg", "a.png", "deep/b.png"]
    assert refilled(job) == everything
    first = table(job.output)["a.png"]
    assert refilled(replace(job, options={"tile": "512"})) == []
    assert table(job.output)["a.png"] == first | {"status": "skipped"}

    times = (job.images / "a.png").stat()
    save(job.images / "a.png", scene())
    os.utime(job.images / "a.png", ns=(times.st_atime_ns, times.st_mtime_ns))
    assert refilled(job) == ["a.png"]
    (job.output / "a.jpg").unlink()
    (job.output / "deep/b.png").write_bytes(b"cut")
    assert refilled(job) == ["a.jpg", "deep/b.png"]
    save(job.mask.file, box()[::-1])
    assert refilled(job) == everything
    for change in ({"options": {"tile": 64}}, {"mask": replace(job.mask, grow=1)}, {"strip_metadata": True}):
        job = replace(job, **change)
        assert refilled(job) == everything


def test_masks_are_matched_by_name(job, tmp_path):
    make_pictures(job.images, ["c.png", "d.png", "e.png"])
    (tmp_path / "masks/deep").mkdir(parents=True)
    for name in ("a.jpg.png", "a.png", "deep/b.bmp", "c_mask.png", "d.gif", "d.bmp"):
        save(tmp_path / "masks" / name, box())
    run_batch(replace(job, mask=MaskSource(file=tmp_path / "masks")))
    rows = table(job.output)
    used = {name: row["mask"].partition("masks/")[2] for name, row in rows.items() if row["output"]}
    assert used == {"a.jpg": "a.jpg.png", "a.png": "a.png", "deep/b.png": "deep/b.bmp", "c.png": "c_mask.png"}
    assert rows["d.png"]["message"] == "The mask of 'd.png' could be 'd.bmp' or 'd.gif'."
    assert rows["e.png"]["message"] == "The picture 'e.png' has no mask such as 'e.png' in 'masks'."


def test_masks_and_results_may_lie_among_the_pictures(job):
    for name in ("a_mask.png", "deep/b-mask.png"):
        save(job.images / name, box())
    job = replace(job, mask=MaskSource(file=job.images), output=job.images / "out")
    assert refilled(job) == ["a.jpg", "a.png", "deep/b.png"]
    assert refilled(job) == []


def test_inputs_are_replaced_only_when_asked_and_only_once(job, tmp_path):
    before = results(job.images)
    with pytest.raises(InputError, match="--overwrite"):
        run_batch(replace(job, output=job.images))
    make_pictures(job.images, ["in/a.png"])
    run_batch(replace(job, output=tmp_path))
    assert "would replace an input" in table(tmp_path)["in/a.png"]["message"]
    assert before.items() <= results(job.images).items()

    in_place = replace(job, output=job.images, overwrite=True)
    assert len(refilled(in_place)) == 4
    assert results(job.images)["a.png"] != before["a.png"]
    assert refilled(in_place) == []


def test_odd_names_stay_text_and_are_remembered(job):
    make_pictures(job.images, ["=1+1.png", "é 写真.png", "two\nlines.png"])
    assert refilled(job)[0] == "'=1+1.png"
    assert table(job.output)["'=1+1.png"]["output"] == "'=1+1.png"
    assert refilled(job) == []


def test_a_fault_common_to_all_is_refused_once_and_leaves_nothing(job, tmp_path):
    (tmp_path / "empty").mkdir()
    for change, words in (
        ({"images": tmp_path / "empty"}, "holds no pictures"),
        ({"images": tmp_path / "absent"}, "does not exist"),
        ({"mask": MaskSource(file=tmp_path / "absent.png")}, "does not exist"),
        ({"images": tmp_path / ("x" * 300)}, "does not exist"),
        ({"mask": MaskSource(file=tmp_path / ("x" * 300))}, "name too long"),
        ({"options": {"rank": 3}}, "no option"),
        ({"output": tmp_path / "mask.png/out"}, "cannot be made"),
    ):
        with pytest.raises(InputError, match=words):
            run_batch(replace(job, **change))
    assert not job.output.exists()


def test_a_folder_in_use_or_with_a_damaged_record_is_refused(job):
    job.output.mkdir()
    with open_ledger(job.output), pytest.raises(InputError, match="Another batch"):
        run_batch(job)
    (job.output / LEDGER_NAME).write_bytes(b"damaged" * 100)
    with pytest.raises(InputError, match="delete it"):
        run_batch(job)


def test_a_lost_worker_fails_one_picture_and_is_no_bad_input(job, monkeypatch):
    solve = jobs.run_fill

    def die_on_jpeg(task):
        if task.image.suffix == ".jpg":
            raise WorkerError("The worker died.")
        return solve(task)

    with monkeypatch.context() as patch:
        patch.setattr(jobs, "run_fill", die_on_jpeg)
        tally = run_batch(job)
    assert (tally.filled, tally.failed, tally.bad_inputs) == (2, 1, 0)
    assert refilled(job) == ["a.jpg"]


def test_pictures_in_flight_are_bounded(job, submitted):
    make_pictures(job.images, [f"{number}.png" for number in range(9)])
    waiting = []
    run_batch(job, lambda row, tally: waiting.append(len(submitted) - tally.filled))
    assert len(submitted) == 12
    assert max(waiting) <= 2
