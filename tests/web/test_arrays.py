"""Arrays and per-entry masks on the page, in Chromium, and at /fill."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from gradio_client import handle_file
from gradio_client.exceptions import AppError
from playwright.sync_api import expect

import inpaint
from benchmarks.serving import wait_until
from inpaint.files import read_picture, write_picture
from inpaint.files.arrays import picture_of
from inpaint.pipeline.masks import generate_entry_mask

RAMP = np.broadcast_to(np.arange(40, 240, 10, dtype=np.uint8), (12, 16, 20))
"""Each band has one grey level of its own."""
MISSING = generate_entry_mask("random", RAMP.shape, 0.5, 0)


def test_a_cube_is_masked_by_entry_shown_by_band_and_downloaded_as_it_came(user, tmp_path):
    write_picture(tmp_path / "ramp.mat", replace(picture_of(RAMP, variable="T", hdf5=True), format="MAT"))
    user.go_to("Evaluate")
    user.open(tmp_path / "ramp.mat")
    user.find("[data-part=perEntry]").check()
    expect(user.find("option[value=qtnn]")).to_be_disabled()
    user.choose("halrtc")
    user.estimates(0)
    assert user.run("Fill and score") == ""

    result = read_picture(file := user.result())
    assert file.read_bytes().startswith(b"MATLAB 7.3") and result.encoding.settings["variable"] == "T"
    assert np.array_equal(result.pixels, inpaint.fill(RAMP, MISSING, "halrtc").image)
    mpsnr = inpaint.score(RAMP, result.pixels, metrics=["mpsnr"])["mpsnr"]
    expect(user.find("[data-score=mpsnr]")).to_have_text(f"{mpsnr:.2f}")

    user.reload("ramp.mat")
    user.find(".bands input").fill("3")
    row = [(x, 5) for x in range(16)]
    for pane, values in (("before", RAMP), ("stage", RAMP * ~MISSING), ("after", result.pixels)):
        stage, wanted = user.find(f"[data-part={pane}]"), values[5, :, 2].tolist()
        wait_until(lambda stage=stage, wanted=wanted: user.sees(*row, stage=stage)[:, 0].tolist() == wanted)


def test_the_data_mask_and_reference_are_chosen_from_one_file_and_compared(user, tmp_path):
    scipy.io.savemat(file := tmp_path / "all.mat", {"X": RAMP, "Y": RAMP * ~MISSING, "Q": ~MISSING, "n": 1})
    user.go_to("Compare")
    user.send(file)
    expect(user.dialog.get_by_role("button")).to_have_count(4)
    user.answer("Y (12×16×20)")
    expect(user.find(".name")).to_contain_text("all-Y.mat")
    user.unfold("Mask")
    user.send(file, button="Load mask")
    user.answer("Q (12×16×20)")
    expect(user.find(".note")).to_contain_text("read with 1 for known")
    user.send(file, button="Score against a clean reference")
    user.answer("X (12×16×20)")
    expect(user.find("[data-attached=reference]")).to_contain_text("all-X.mat")
    user.tick_only("halrtc")
    user.estimates(0)
    assert user.run("Compare the methods") == ""

    expect(user.find(".band-panels figcaption")).to_have_text(["Original", "Masked", "halrtc"])
    assert user.download("PSNR by band (PDF)").read_bytes().startswith(b"%PDF")
    with zipfile.ZipFile(user.download("Download everything (ZIP)")) as archive:
        archive.extractall(tmp_path / "unpacked")
    result = scipy.io.loadmat(tmp_path / "unpacked/halrtc.mat")["Y"]
    assert np.array_equal(result, inpaint.fill(RAMP, MISSING, "halrtc").image)


def test_the_endpoint_fills_a_cube_and_names_a_method_that_cannot(client, tmp_path):
    np.save(tmp_path / "cube.npy", RAMP)
    np.save(tmp_path / "mask.npy", MISSING)
    files = [handle_file(tmp_path / name) for name in ("cube.npy", "mask.npy")]
    result, _ = client.predict(*files, "halrtc", api_name="/fill")
    assert np.array_equal(np.load(result), inpaint.fill(RAMP, MISSING, "halrtc").image)
    with pytest.raises(AppError, match="qtnn cannot take"):
        client.predict(*files, "qtnn", api_name="/fill")
