"""The batch's own logic, in one process. tests/cli/test_batch.py uses the real pool."""

import os
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence

from inpaint.batch import running
from inpaint.batch.job import BatchJob
from inpaint.batch.ledger import open_ledger
from inpaint.errors import InputError, WorkerError
from inpaint.jobs.job import FillJob, MaskSource, RepairJob
from inpaint.jobs.running import run_fill
from inpaint.methods.registry import find_method
from tests.batch.folders import by_parcel, inline_runner, make_pictures, results, table
from tests.files.samples import box, opened, save, scene


@pytest.fixture
def job(tmp_path):
    images = make_pictures(tmp_path / "in", ["a.jpg", "a.png", "deep/b.png"])
    return FillJob(
        images, tmp_path / "out", MaskSource(file=save(tmp_path / "mask.png", box())), "biharmonic"
    )


def run_batch(job, suffix=None, **running_by):
    return running.run_batch(BatchJob(job, suffix), inline_runner(**running_by))


def refilled(job, **running_by):
    run_batch(job, **running_by)
    return sorted(name for name, row in table(job.output).items() if row["status"] != "skipped")


def test_the_tree_is_mirrored_and_namesakes_stay_apart(job):
    make_pictures(job.image, ["C.JPG", ".hidden/d.png"])
    save(job.image / "scan", scene(), format="TIFF")
    (job.image / "notes.txt").write_text("not a picture")
    (job.image / "deep/loop").symlink_to(job.image)
    tally = run_batch(job)
    assert (tally.filled, tally.failed, tally.ignored) == (5, 0, 1)
    assert results(job.output).keys() == {"a.jpg", "a.png", "deep/b.png", "C.JPG", "scan.tif"}

    converted = replace(job, output=job.output.with_name("png"))
    run_batch(converted, ".png")
    assert results(converted.output).keys() == {"a.jpg.png", "a.png", "deep/b.png", "C.png", "scan.png"}
    for source, name in (("a.jpg", "a.jpg.png"), ("a.png", "a.png")):
        before, after = opened(job.image / source), opened(converted.output / name)
        assert np.array_equal(np.asarray(before)[~box()], np.asarray(after)[~box()])


def test_two_pictures_never_share_an_output(job):
    make_pictures(job.image, ["a.jpg.png"])
    tally = run_batch(job, ".png")
    assert (tally.filled, tally.failed, len(results(job.output))) == (3, 1, 3)


def test_only_what_changed_is_filled_again(job):
    everything = ["a.jpg", "a.png", "deep/b.png"]
    assert refilled(job) == everything
    first = table(job.output)["a.png"]
    assert refilled(replace(job, options={"tile": str(find_method(job.method).configure({}).tile)})) == []
    assert table(job.output)["a.png"] == first | {"status": "skipped"}

    times = (job.image / "a.png").stat()
    save(job.image / "a.png", scene())
    os.utime(job.image / "a.png", ns=(times.st_atime_ns, times.st_mtime_ns))
    assert refilled(job) == ["a.png"]
    (job.output / "a.jpg").unlink()
    (job.output / "deep/b.png").write_bytes(b"")
    assert refilled(job) == ["a.jpg", "deep/b.png"]
    save(job.mask.file, box()[::-1])
    assert refilled(job) == everything
    for change in (
        {"options": {"tile": 64}},
        {"mask": replace(job.mask, grow=1)},
        {"strip_metadata": True},
        {"wrap": "x"},
        {"nodata": float("nan")},
    ):
        job = replace(job, **change)
        assert refilled(job) == everything
    assert refilled(job) == []


def test_masks_are_matched_by_name(job, tmp_path):
    make_pictures(job.image, ["c.png", "d.png", "e.png"])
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
        save(job.image / name, box())
    job = replace(job, mask=MaskSource(file=job.image), output=job.image / "out")
    assert refilled(job) == ["a.jpg", "a.png", "deep/b.png"]
    assert refilled(job) == []


def test_inputs_are_replaced_only_when_asked_and_only_once(job, tmp_path):
    before = results(job.image)
    with pytest.raises(InputError, match="--overwrite"):
        run_batch(replace(job, output=job.image))
    make_pictures(job.image, ["in/a.png"])
    run_batch(replace(job, output=tmp_path))
    assert "would replace an input" in table(tmp_path)["in/a.png"]["message"]
    assert before.items() <= results(job.image).items()

    in_place = replace(job, output=job.image, overwrite=True)
    assert len(refilled(in_place)) == 4
    assert results(job.image)["a.png"] != before["a.png"]
    assert refilled(in_place) == []


def test_odd_names_stay_text_and_are_remembered(job):
    make_pictures(job.image, ["=1+1.png", "é 写真.png", "two\nlines.png"])
    assert refilled(job)[0] == "'=1+1.png"
    assert table(job.output)["'=1+1.png"]["output"] == "'=1+1.png"
    assert refilled(job) == []


def test_a_fault_common_to_all_is_refused_once_and_leaves_nothing(job, tmp_path, monkeypatch):
    monkeypatch.setenv("INPAINT_MODELS", str(tmp_path / "models"))
    monkeypatch.delenv("INPAINT_LAMA", raising=False)
    (tmp_path / "empty").mkdir()
    for change, words in (
        ({"image": tmp_path / "empty"}, "holds no pictures"),
        ({"image": tmp_path / "absent"}, "does not exist"),
        ({"mask": MaskSource(file=tmp_path / "absent.png")}, "does not exist"),
        ({"image": tmp_path / ("x" * 300)}, "does not exist"),
        ({"mask": MaskSource(file=tmp_path / ("x" * 300))}, "name too long"),
        ({"options": {"rank": 3}}, "no option"),
        ({"method": "texture", "guide": tmp_path / "absent.png"}, "guide 'absent.png' does not exist"),
        ({"guide": job.mask.file}, "biharmonic"),
        ({"method": "lama"}, "inpaint models download lama"),
        ({"output": tmp_path / "mask.png/out"}, "cannot be made"),
    ):
        with pytest.raises(InputError, match=words):
            run_batch(replace(job, **change))
    assert not job.output.exists()


def test_a_folder_in_use_or_with_a_damaged_record_is_refused(job):
    job.output.mkdir()
    with open_ledger(job.output, "batch"), pytest.raises(InputError, match="Another batch"):
        run_batch(job)
    (job.output / ".inpaint-batch.sqlite").write_bytes(b"damaged" * 100)
    with pytest.raises(InputError, match="delete it"):
        run_batch(job)


def test_a_lost_worker_fails_one_picture_and_is_no_bad_input(job):
    def die_on_jpeg(work, job):
        if job.image.suffix == ".jpg":
            raise WorkerError("The worker died.")
        return work(job)

    tally = run_batch(job, do=die_on_jpeg)
    assert (tally.filled, tally.failed, tally.bad_inputs) == (2, 1, 0)
    assert refilled(job) == ["a.jpg"]


def test_pictures_in_flight_are_bounded(job):
    make_pictures(job.image, [f"{number}.png" for number in range(9)])
    submitted, waiting = [], []
    running.run_batch(
        BatchJob(job),
        inline_runner(submitted),
        lambda row, tally: waiting.append(len(submitted) - tally.filled),
    )
    assert len(submitted) == 12
    assert max(waiting) <= 2


def test_each_picture_follows_its_own_guide_here_and_on_a_cluster(job, tmp_path):
    guides = make_pictures(tmp_path / "guides", ["a.jpg.png", "a.png", "deep/b.png"], (12, 16))
    job = replace(job, method="texture", guide=guides, source=save(tmp_path / "source.png", ~box()), wrap="x")
    assert len(refilled(job, do=by_parcel)) == 3
    alone = replace(
        job, image=job.image / "deep/b.png", output=tmp_path / "b.png", guide=guides / "deep/b.png"
    )
    assert run_fill(alone).output.read_bytes() == results(job.output)["deep/b.png"]

    save(guides / "a.png", scene((12, 16))[::-1])
    assert refilled(job) == ["a.png"]


def test_a_generated_mask_gets_the_exact_finish_and_the_table_says_so(job):
    job = replace(job, image=job.image / "deep", method="auto", options={"effort": "fast"})
    for mask, finish in ((job.mask, "natural"), (MaskSource(kind="scratches"), "exact")):
        run_batch(replace(job, mask=mask))
        assert table(job.output)["b.png"]["finish"] == finish


def test_every_frame_is_filled_and_none_is_lost_to_a_cluster(job, tmp_path):
    frames = [
        Image.fromarray(np.where(box()[..., None], 255, scene() // part).astype(np.uint8)) for part in (1, 2)
    ]
    folder = tmp_path / "stacks"
    folder.mkdir()
    frames[0].save(folder / "two.tif", save_all=True, append_images=frames[1:])
    job = replace(job, image=folder, output=folder, overwrite=True)
    run_batch(job, do=by_parcel)
    assert table(folder)["two.tif"]["frames"] == "2"
    with Image.open(folder / "two.tif") as stack:
        assert [np.asarray(page)[box()].max() < 200 for page in ImageSequence.Iterator(stack)] == [True, True]


def test_a_folder_of_scans_is_repaired_and_again_only_when_the_search_changes(tmp_path):
    specked = scene()
    specked[20, 30] = (255, 0, 255)
    (tmp_path / "in").mkdir()
    save(tmp_path / "in/scan.png", specked)
    job = RepairJob(tmp_path / "in", tmp_path / "out")
    assert refilled(job, do=by_parcel) == ["scan.png"]
    assert np.abs(np.asarray(opened(job.output / "scan.png")).astype(int) - scene()).max() < 8
    assert refilled(replace(job, options={"sensitivity": 0.5})) == []
    assert refilled(replace(job, options={"sensitivity": 0.6})) == ["scan.png"]
    with pytest.raises(InputError, match="own infrared"):
        run_batch(replace(job, infrared=tmp_path / "in/scan.png"))
