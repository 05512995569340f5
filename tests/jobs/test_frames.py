"""One mask fills every frame, a still ground stays still, and gaps are left alone."""

import numpy as np
import pytest
import tifffile

from inpaint.jobs.job import FillJob, MaskSource, RepairJob
from inpaint.jobs.running import run_fill, run_repair
from tests.files.samples import (
    animation_frames,
    box,
    distance,
    noise,
    read_animation,
    save,
    save_animation,
    scene,
)

HOLE = box()
NODATA = [(42113, "s", 0, "-9999")]
HEIGHTS = 400 + scene()[..., 0].astype(np.float32)


def fill(source, mask=HOLE, method="smooth", progress=None, **fields):
    if not isinstance(mask, MaskSource):
        mask = MaskSource(file=save(source.with_name("mask.png"), mask))
    return run_fill(FillJob(source, source.with_stem("out"), mask, method, **fields), progress)


@pytest.mark.parametrize("suffix", [".gif", ".png", ".webp", ".avif", ".tif"])
def test_each_frame_is_filled_from_its_own_surroundings(tmp_path, suffix):
    clean = np.array([np.full((48, 64, 3), level, np.uint8) for level in (100, 102, (200, 0, 9))])
    marked, steps = np.where(HOLE[..., None], 255, clean), []
    source = (
        save_animation(
            tmp_path / f"in{suffix}", marked, duration=50, lossless=True, quality=100, subsampling="4:4:4"
        )
        if suffix != ".tif"
        else save_animation(tmp_path / "in.tif", marked)
    )
    outcome = fill(source, progress=lambda step: steps.append(step.fraction))
    assert distance(read_animation(outcome.output)[0][:, HOLE], clean[:, HOLE]) <= 2 * (suffix == ".avif")
    assert (outcome.frames, outcome.filled, steps) == (3, HOLE.sum(), sorted(steps))


@pytest.mark.parametrize(
    ("suffix", "options"), [(".png", {}), (".gif", {}), (".webp", {"quality": 80, "kmax": 1})]
)
def test_a_still_ground_does_not_flicker_while_something_moves_elsewhere(tmp_path, photo, suffix, options):
    source = save_animation(
        tmp_path / f"in{suffix}", animation_frames(5, photo[:48, :64]), duration=50, **options
    )
    before, after = read_animation(source)[0], read_animation(fill(source, method="texture").output)[0]
    assert np.array_equal(after[:, ~HOLE], before[:, ~HOLE])
    # GIF's palettes and lossy coding make the ground itself unsteady, and the fill's border follows it.
    ground = before[:, :38].astype(int)
    allowed = distance(ground[1:], ground[:-1]) * 1.5
    assert distance(after[1:, HOLE], after[:-1, HOLE]) <= allowed


def test_what_passes_behind_a_wire_changes_the_fill_only_there_and_then(tmp_path, photo):
    wire = np.zeros((48, 64), bool)
    wire[42:44] = True
    frames = [photo[:48, :64], *animation_frames(2, photo[:48, :64]), photo[:48, :64]]
    after = read_animation(
        fill(save_animation(tmp_path / "in.png", frames, duration=50), wire, "biharmonic").output
    )[0]
    assert after[2, 42:44, 14:16].min() > 230
    assert (after[:, :, 28:] == after[0, :, 28:]).all()
    assert distance(after[3, wire], after[0, wire]) < 1


@pytest.mark.parametrize(("suffix", "borrows"), [(".png", True), (".tif", False)])
def test_frames_borrow_from_each_other_and_pages_do_not(tmp_path, photo, suffix, borrows):
    frames = np.array([photo[:48, shift : shift + 64] for shift in range(0, 24, 4)])
    outcome = fill(save_animation(tmp_path / f"in{suffix}", frames, duration=50))
    assert ("other frames" in outcome.used) == borrows
    assert (distance(read_animation(outcome.output)[0], frames) < 0.1) == borrows


def test_a_repair_of_a_still_ground_is_steady(tmp_path, photo):
    frames = np.array([photo[:48, :64]] * 2)
    frames[:, 5:14:4, 5:60:9] = (0, 255, 0)
    frames[1, 24:] = noise(shape=(24, 64))
    source = save_animation(tmp_path / "in.png", frames, duration=50)
    after = read_animation(run_repair(RepairJob(source, tmp_path / "out.png")).output)[0]
    assert np.array_equal(after[0, :17], after[1, :17])
    assert distance(after[1, :17], photo[:17, :64]) < 0.5


def test_a_slow_change_is_followed(tmp_path):
    frames = np.full((12, 48, 64, 1), 100, np.uint8)
    frames[:, :, 45:] += 5 * np.arange(12, dtype=np.uint8)[:, None, None, None]
    after = read_animation(
        fill(save_animation(tmp_path / "in.png", frames[..., 0], duration=50)).output, "L"
    )[0]
    assert after[-1, 16, 47] > 140


def test_only_the_frames_that_are_written_are_solved(tmp_path):
    source = save_animation(tmp_path / "in.gif", animation_frames(3), duration=50)
    outcome = run_fill(FillJob(source, tmp_path / "out.jpg", MaskSource(kind="blocks"), "smooth"))
    assert (outcome.frames, outcome.notes[0]) == (
        1,
        "The file has 3 frames; only the first is filled and written.",
    )


def test_a_stack_is_scored_over_all_its_pages(tmp_path):
    stack = np.array([np.full((48, 64), 9, np.uint8), scene()[..., 0] ^ scene()[..., 1]])
    tifffile.imwrite(tmp_path / "in.tif", stack)
    outcome = fill(tmp_path / "in.tif", MaskSource(kind="blocks"))
    error = np.square(tifffile.imread(outcome.output) - stack.astype(float)).mean()
    assert outcome.scores.psnr == pytest.approx(10 * np.log10(255**2 / error))


@pytest.mark.parametrize(
    ("dtype", "gap", "tags", "given"),
    [("f4", -9999, NODATA, None), ("i2", -9999, NODATA, None), ("f8", np.nan, [], None), ("u2", 0, [], 0)],
)
def test_gaps_are_neither_read_nor_changed_until_they_are_the_mask(tmp_path, dtype, gap, tags, given):
    gaps = np.zeros((2, 48, 64), bool)
    gaps[0, 10:20, 48:54] = gaps[1, 30:34, 5:9] = True
    stack = np.where(gaps, gap, HEIGHTS).astype(dtype)
    tifffile.imwrite(
        source := tmp_path / "in.tif", stack, extratags=[(*tag, True) for tag in tags]
    )  # on the first page alone
    result = tifffile.imread(fill(source, nodata=given).output)
    assert result[:, ~HOLE].tobytes() == stack[:, ~HOLE].tobytes()
    assert distance(result[:, HOLE], HEIGHTS[HOLE]) < 3

    result = tifffile.imread(fill(source, MaskSource(from_nodata=True), nodata=given).output)
    assert np.array_equal(result[~gaps], stack[~gaps])
    assert np.abs(result - HEIGHTS).max() < 3


def test_gaps_are_not_scored(tmp_path):
    heights = np.where(np.arange(64) < 20, -9999, HEIGHTS + scene()[..., 1] % 7)
    tifffile.imwrite(source := tmp_path / "in.tif", heights, extratags=NODATA)
    outcome = fill(source, MaskSource(kind="random", ratio=0.2))
    error = np.square(tifffile.imread(outcome.output) - heights)[:, 20:].mean()
    assert outcome.scores.psnr == pytest.approx(10 * np.log10(np.ptp(heights[:, 20:]) ** 2 / error), abs=0.01)


def test_a_fill_may_pass_the_known_range(tmp_path):
    star = (500 + 2e5 * np.exp(-np.square(np.mgrid[-20:21, -20:21]).sum(0) / 32)).astype(np.float32)
    tifffile.imwrite(source := tmp_path / "in.tif", star.clip(0, 6e4))
    assert tifffile.imread(fill(source, star > 6e4).output).max() > 1.25 * 6e4
