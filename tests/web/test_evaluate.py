"""The Evaluate tab, in Chromium."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from skimage import data
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from tests.web.visitor import GREY, RED, SLOW_OPTIONS, blotted, read

RUN = "Fill and score"


def test_scores_are_right_and_say_what_they_measure(user, tmp_path):
    clean = data.chelsea()[60:130, 120:220]
    Image.fromarray(clean).save(tmp_path / "clean.png")
    user.go_to("Evaluate")
    assert "no picture" in user.run(RUN)
    user.open(tmp_path / "clean.png")
    assert "mask is empty" in user.run(RUN)
    user.find("[data-part=seed]").fill("1.5")
    assert "seed cannot be used" in user.run("Generate mask")
    user.find("[data-part=seed]").fill("1")
    user.run("Generate mask")

    user.choose("qtnn", **SLOW_OPTIONS)
    user.press(RUN)
    expect(user.find("[data-part=after]")).to_have_attribute("data-showing", "preview")
    user.keys("Escape")
    assert user.outcome() == "Cancelled."

    user.choose("auto")
    user.run(RUN)
    result, findings = read(user.result()), user.find("[data-part=findings]")
    for words in (
        "exact finish",
        "The mask simulates damage",
        f"{peak_signal_noise_ratio(clean, result):.2f} dB",
        f"{structural_similarity(clean, result, channel_axis=2):.4f}",
    ):
        expect(findings).to_contain_text(words, use_inner_text=True)

    damaged = clean.copy()
    damaged[49:52, 40:60] = 255
    Image.fromarray(damaged).save(tmp_path / "damaged.png")
    user.open(tmp_path / "damaged.png")
    expect(findings).to_be_hidden()
    user.choose("qtnn", form="printed", rank="4", steps="5")
    user.brush((40, 50), (60, 50))
    user.run(RUN)
    expect(findings).to_contain_text("with qtnn at rank 4")
    expect(findings).to_contain_text("there is no true picture", use_inner_text=True)

    user.send(tmp_path / "clean.png", button="Score against a clean reference")
    expect(user.find("[data-uploads=reference]")).to_contain_text("clean.png")
    user.run(RUN)
    expect(findings).to_contain_text("recovery of your clean reference", use_inner_text=True)
    expect(findings).to_contain_text(f"{peak_signal_noise_ratio(clean, read(user.result())):.2f} dB")
    user.open(tmp_path / "clean.png")
    expect(user.find("[data-uploads=reference]")).to_be_hidden()


def test_every_tab_has_the_picture_as_it_now_is_and_the_three_panes_show_a_trial(anyone, tmp_path):
    user, spots = anyone, [(60, 40), (140, 80)]
    blotted(tmp_path / "picture.png", *spots)
    user.open(tmp_path / "picture.png")
    user.brush(spots[0], spots[0], radius=7)
    user.outcome()
    for tab in ("Repair", "Compare", "Evaluate"):
        user.go_to(tab)
        assert user.sees(*spots).tolist() == [GREY, RED]

    user.brush(spots[1], spots[1], radius=7)
    user.run(RUN)
    assert user.find(".trio figcaption").all_inner_texts() == ["Original", "Masked", "Result"]
    panes = user.find(".trio .stage").all()
    assert [user.sees(spots[1], stage=pane)[0].tolist() for pane in panes] == [RED, [0, 0, 0], GREY]
    user.press("Zoom in")
    assert all("zoomed" in pane.get_attribute("class") for pane in panes)
    user.go_to("Retouch")
    assert np.array_equal(user.sees(*spots), [GREY, RED])
