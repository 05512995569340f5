"""A user's function, and another program's results."""

from dataclasses import replace

import numpy as np
import pytest
from skimage.restoration import inpaint_biharmonic

from inpaint.comparison.job import Function, Results
from inpaint.comparison.running import export_inputs, run_comparison
from tests.batch.folders import by_parcel, inline_runner, rows
from tests.files.samples import opened, save

MODULE = """
import sys
import numpy as np

def grey(image, mask):
    assert not image[mask].any() and image[~mask].any()
    image[mask] = 102
    mask[:] = False
    return image
def of_one(image, mask): return np.where(mask[..., None], 0.4, image / 255)
def of_255(image, mask): return np.where(mask[..., None], 102.2, image + 3.0)
def raises(image, mask): raise ValueError("no\\nluck")
def exits(image, mask): sys.exit(2)
def cropped(image, mask): return image[1:]
def silent(image, mask): pass
def undefined(image, mask): return np.where(mask[..., None], np.nan, image)
"""
FAULTS = {
    "raises": "The function raised ValueError: no luck (signal.py, line 12).",
    "exits": "The function raised SystemExit: 2 (signal.py, line 13).",
    "cropped": "The function returned the shape (31, 40, 3), not the image's (32, 40, 3).",
    "silent": "The function returned 'NoneType', not an array of numbers.",
    "undefined": "The function's answer holds NaN or infinity under the mask.",
    "absent": "has no attribute 'absent'",
}


@pytest.fixture
def module(tmp_path):
    """It has the name of a module that is already imported."""
    (tmp_path / "signal.py").write_text(MODULE)
    return tmp_path / "signal.py"


def test_a_function_sees_no_hidden_pixel_changes_no_known_one_and_fails_alone(job, module):
    sound = ("grey", "of_one", "of_255")
    methods = {name: Function(f"{module}:{name}") for name in (*sound, *FAULTS)}
    job = replace(job, images=job.images / "a.png", masks=job.masks[:1], methods=methods)
    run_comparison(job, inline_runner(do=by_parcel))
    mask = np.asarray(opened(job.output / "mask.png")) > 0
    expected = np.where(mask[..., None], 102, np.asarray(opened(job.images)))
    for name in sound:
        assert np.array_equal(np.asarray(opened(job.output / f"{name}.png")), expected)
    errors = {row["method"]: row["error"] for row in rows(job.output) if row["error"]}
    assert errors.keys() == FAULTS.keys()
    for name, words in FAULTS.items():
        assert words in errors[name]


def test_a_function_runs_again_once_it_or_a_file_beside_it_is_edited(job, module):
    job = replace(job, images=job.images / "deep", methods={"mine": Function(f"{module}:grey")})
    kept = []
    for helper in ("", "", "edited = True"):
        module.with_name("helper.py").write_text(helper)
        heard = []
        assert run_comparison(job, inline_runner(), heard.append).failed == 0
        kept.append(heard[-1].kept)
    assert kept == [0, 2, 0]


def test_another_programs_results_are_scored_as_ours_are(job, tmp_path):
    export_inputs(job, inline_runner(), print)
    assert not (job.output / "results.csv").exists()
    exported, theirs = job.output / "exported", tmp_path / "theirs"
    for file in (exported / "masked").rglob("*.png"):
        name = file.relative_to(exported / "masked")
        image, mask = np.asarray(opened(file)), np.asarray(opened(exported / "masks" / name)) > 0
        assert not image[mask].any()
        filled = inpaint_biharmonic(image, mask, channel_axis=-1 if image.ndim == 3 else None)
        depth = np.uint8 if image.ndim == 3 else np.uint16
        (theirs / name).parent.mkdir(parents=True, exist_ok=True)
        save(theirs / name.with_suffix(".tif"), np.rint(filled * np.iinfo(depth).max).astype(depth))

    job = replace(job, methods=job.methods | {"matlab": Results(theirs)})
    line = run_comparison(job, inline_runner()).overall.lines["matlab"]
    assert (line.psnr_gain.count, line.seconds.count) == (3, 0)
    assert abs(line.psnr_gain.value) < 0.3

    (theirs / "diamond/a.tif").unlink()
    save(theirs / "diamond/b.tif", np.zeros((8, 9, 3), np.uint8))
    run_comparison(job, inline_runner())
    assert [row["error"] for row in rows(job.output) if row["error"]] == [
        "The picture 'a.png' has no result such as 'diamond/a.png' in 'theirs'.",
        "The result 'b.tif' is 9×8, but the picture is 40×32.",
    ]
    assert not (job.output / "cases/a.png/diamond/matlab.png").exists()
