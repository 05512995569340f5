"""A comparison's own logic, in one process. tests/cli/test_compare.py uses the real pool."""

import re
from dataclasses import replace
from html import unescape
from urllib.parse import unquote

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from inpaint.comparison.job import Builtin
from inpaint.comparison.live import LiveReport
from inpaint.comparison.running import run_comparison
from inpaint.comparison.trial import TrialJob
from inpaint.errors import Cancelled, InputError
from inpaint.jobs.job import MaskSource
from tests.batch.folders import by_parcel, inline_runner, rows
from tests.files.samples import box, opened, save
from tests.methods.networks.stand_ins import write_stand_in

SHAPE = (32, 40)


def tried(job, **running_by):
    """Run a comparison, and return the cells that had to be solved."""
    submitted = []
    run_comparison(job, inline_runner(submitted, **running_by))
    return [(job.layout.folder[6:], job.name) for job in submitted if isinstance(job, TrialJob)]


def local_targets(page):
    targets = re.findall(r'(?:href|src)="(?!data:)([^"#]+)', page.read_text("utf-8"))
    return [page.parent / unquote(unescape(target)) for target in targets]


def test_each_cell_has_a_row_and_a_picture_and_a_bad_file_stops_nothing(job):
    (job.images / "a.png").rename(job.images / "=a #1 & <b>%20.png")
    (job.images / "bad.png").write_bytes(b"text")
    job = replace(job, methods=job.methods | {"low/rank": Builtin("tnnr", {"rank": 2})}, masks=job.masks[:1])
    summary = run_comparison(job, inline_runner(do=by_parcel))

    pictures = ["'=a #1 & <b>%20.png", "b.bmp", "bad.png", "deep/c.png"]
    table = rows(job.output)
    assert [(row["picture"], row["mask"], row["method"]) for row in table] == [
        (picture, "random30", method) for picture in pictures for method in job.methods
    ]
    assert [bool(row["error"]) for row in table] == [False] * 4 + [True] * 2 + [False] * 2
    clean = np.asarray(opened(job.images / "b.bmp"))
    mask = np.asarray(opened(job.output / "exported/masks/random30/b.png")) > 0
    for row, file in zip(table[2:4], ("biharmonic.png", "low%2Frank.png"), strict=True):
        result = np.asarray(opened(job.output / "cases/b.bmp/random30" / file))
        assert np.array_equal(result[~mask], clean[~mask])
        assert float(row["psnr"]) == pytest.approx(peak_signal_noise_ratio(clean, result))
        assert float(row["missing"]) == mask.mean()
    psnr = [float(row["psnr"]) for row in table[::2] if row["psnr"]]
    assert (summary.failed, summary.overall.lines["biharmonic"].psnr.value) == (
        2,
        pytest.approx(np.mean(psnr)),
    )

    report = (job.output / "report.html").read_text("utf-8")
    assert report.count('src="data:image/png') == 3 and "<b>%20" not in report
    pages = local_targets(job.output / "report.html")
    assert len(pages) == 3
    for page in pages:
        assert len(local_targets(page)) > 12 and all(target.exists() for target in local_targets(page))


def test_a_stopped_run_goes_on_and_only_what_changed_runs_again(job):
    def stop(standing):
        if standing.done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_comparison(job, inline_runner(), stop)
    (draft := job.output / "exported/masks/diamond/.inpaint-0.part").touch()
    assert len(tried(job)) == 4 and not draft.exists()
    first = rows(job.output)
    assert tried(job) == [] and rows(job.output) == first

    job = replace(
        job, masks=job.masks[1:], methods=job.methods | {"small": Builtin("biharmonic", {"tile": 64})}
    )
    assert {method for _, method in tried(job)} == {"small"}
    save(job.images / "a.png", np.asarray(opened(job.images / "a.png"))[::-1])
    (job.output / "cases/b.bmp/diamond/small.png").unlink()
    assert sorted(tried(job)) == [
        ("a.png/diamond", "biharmonic"),
        ("a.png/diamond", "small"),
        ("b.bmp/diamond", "small"),
    ]
    assert len(tried(replace(job, masks=(replace(job.masks[0], grow=1),)))) == 6


def test_a_folder_of_masks_is_for_every_picture_unless_they_are_named_like_the_pictures(job, tmp_path):
    for folder, names in (("shared", ["a.png", "top.png"]), ("own", ["b_mask.png"])):
        (tmp_path / folder).mkdir()
        for name in names:
            save(tmp_path / folder / name, box(SHAPE))
    masks = MaskSource(file=tmp_path / "shared"), MaskSource(file=tmp_path / "own")
    run_comparison(replace(job, masks=masks), inline_runner())
    table = rows(job.output)
    assert [row["mask"] for row in table] == ["a", "top", "own"] * 3
    assert [row["error"] for row in table if row["error"]] == [
        "The picture 'a.png' has no mask such as 'a.png' in 'own'.",
        "The picture 'c.png' has no mask such as 'deep/c.png' in 'own'.",
    ]


def test_a_folder_of_references_is_the_truth(job, tmp_path):
    (tmp_path / "clean").mkdir()
    save(tmp_path / "clean/a.bmp", np.zeros((*SHAPE, 3), np.uint8))
    run_comparison(replace(job, masks=job.masks[1:], reference=tmp_path / "clean"), inline_runner())
    first, second, _ = rows(job.output)
    assert first["scored_against"] == "reference" and float(first["psnr"]) < 15
    assert "has no reference" in second["error"]


def test_the_finish_is_exact_unless_told_and_every_table_says_so(job, tmp_path, monkeypatch):
    monkeypatch.setenv("INPAINT_MIGAN", str(write_stand_in("migan", tmp_path / "migan.onnx")))
    methods = {
        "auto": Builtin("auto"),
        "grainy": Builtin("auto", {"finish": "natural"}),
        "migan": Builtin("migan"),
    }
    job = replace(job, images=job.images / "a.png", masks=job.masks[1:], methods=methods)
    assert run_comparison(job, inline_runner()).failed == 0
    exact, natural, _ = (row["options"] for row in rows(job.output))
    assert "finish=exact" in exact and "finish=natural" in natural
    for name in ("report.html", "results-table.md", "results-table.tex"):
        assert "auto runs with finish=exact; grainy runs with finish=natural." in (
            job.output / name
        ).read_text("utf-8")


def test_a_page_sees_each_picture_as_it_ends_and_a_cancelled_task_ends_the_run(job):
    live, seen = LiveReport(job, lambda path: path.name), []

    def hear(standing):
        live.hear(standing)
        seen.append((live.fraction, live.html().count("<details>")))

    def cancel_the_last(work, job):
        if isinstance(job, TrialJob) and job.layout.folder == "cases/deep/c.png/diamond":
            raise Cancelled("The job was cancelled.")
        return work(job, lambda progress: None)

    with pytest.raises(Cancelled):
        run_comparison(job, inline_runner(do=cancel_the_last), hear)
    assert seen == sorted(seen) and {count for _, count in seen} == set(range(7))
    assert re.match("5 of 6 done", live.text)
    assert "Cancelled." in live.html(unfinished="Cancelled.") and "Cancelled." not in live.html()


def test_an_output_that_would_mix_with_the_inputs_is_refused(job):
    (job.output / "cases").mkdir(parents=True)
    for change, words in (
        ({"output": job.images}, "holds the pictures"),
        ({"images": job.output / "cases"}, "among the output's files"),
        ({"reference": job.images / "a.png"}, "a folder of references"),
    ):
        with pytest.raises(InputError, match=words):
            run_comparison(replace(job, **change), inline_runner())
