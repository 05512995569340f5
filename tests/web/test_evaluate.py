"""The Evaluate tab, in Chromium."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from skimage import data
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from benchmarks.serving import wait_until
from inpaint.pipeline.masks import generate_mask
from tests.web.visitor import GREY, RED, SLOW_OPTIONS, blotted, read

RUN = "Fill and score"
KIND, PERCENT, SEED = (f"[data-setting='mask.{field}']" for field in ("kind", "percent", "seed"))


def test_scores_are_right_and_say_what_they_measure(user, tmp_path):
    clean = data.chelsea()[60:130, 120:220]
    Image.fromarray(clean).save(tmp_path / "clean.png")
    user.go_to("Evaluate")
    assert "no picture" in user.run(RUN)
    user.open(tmp_path / "clean.png")
    user.find(SEED).fill("1.5")
    assert user.outcome() == "The seed must be a whole number."
    assert "seed must be a whole number" in user.run(RUN)
    user.find(SEED).fill("1")
    assert user.outcome() == ""

    user.choose("qtnn", **SLOW_OPTIONS)
    user.estimates(0)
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

    Image.fromarray(clean[:9]).save(tmp_path / "cut.png")
    user.send(tmp_path / "cut.png", button="Score against a clean reference")
    expect(user.find(".note.problem")).to_contain_text("'cut.png' is 100×9")
    expect(user.find("[data-attached=reference]")).to_be_hidden()
    user.send(tmp_path / "clean.png", button="Score against a clean reference")
    expect(user.find("[data-attached=reference]")).to_contain_text("clean.png")
    user.run(RUN)
    expect(findings).to_contain_text("recovery of your clean reference", use_inner_text=True)
    expect(findings).to_contain_text(f"{peak_signal_noise_ratio(clean, read(user.result())):.2f} dB")
    user.open(tmp_path / "clean.png")
    expect(user.find("[data-attached=reference]")).to_be_hidden()


def test_every_tab_has_the_picture_as_it_now_is_and_the_three_panes_show_a_trial(anyone, tmp_path):
    user, spots = anyone, [(60, 40), (140, 80)]
    blotted(tmp_path / "picture.png", *spots)
    user.open(tmp_path / "picture.png")
    user.brush(spots[0], spots[0], radius=7)
    user.outcome()
    for tab in ("Repair", "Compare", "Evaluate"):
        user.go_to(tab)
        assert user.sees(*spots).tolist() == [GREY, RED]

    user.press("Brush")
    user.brush(spots[1], spots[1], radius=7)
    user.run(RUN)
    assert user.find(".trio figcaption").all_inner_texts() == [
        "Retouched, with 1 fill",
        "Masked",
        "Run 1: auto; own mask 1",
    ]
    panes = user.find(".trio .stage:not(.inset)").all()
    assert [user.sees(spots[1], stage=pane)[0].tolist() for pane in panes] == [RED, [0, 0, 0], GREY]
    expect(user.find("[data-part=findings]")).to_contain_text("not the original", use_inner_text=True)
    user.press(user.find("[data-setting='trial.original']"))
    expect(user.find("[data-part=truth]")).to_have_text("Original")
    assert user.sees(spots[0], stage=panes[0])[0].tolist() == RED
    user.press("Zoom in")
    assert all("zoomed" in pane.get_attribute("class") for pane in panes)
    user.go_to("Retouch")
    assert np.array_equal(user.sees(*spots), [GREY, RED])


def test_a_result_stands_with_its_own_mask_and_runs_gather_and_carry_over_to_compare(user, tmp_path):
    Image.fromarray(clean := data.chelsea()[60:130, 120:220]).save(tmp_path / "clean.png")
    user.open(tmp_path / "clean.png")
    user.go_to("Evaluate")
    assert user.run(RUN) == ""
    first, stale = read(user.result()), user.find(".trio .staleness")
    assert np.array_equal(user.saved_mask(), generate_mask("random", clean.shape, 0.5))
    expect(stale).to_be_hidden()

    user.find(PERCENT).fill("20")
    assert np.array_equal(user.saved_mask(), generate_mask("random", clean.shape, 0.2))
    expect(stale).to_contain_text("changed the mask since")
    expect(user.find("[data-part=caption]")).to_have_text("Run 1: auto; random 50%, seed 0")
    user.find(PERCENT).fill("50")
    expect(stale).to_be_hidden()
    for rank in ("2", "6"):
        user.choose("tarm", rank=rank)
        expect(stale).to_contain_text("the method or its options")
        user.run(RUN)
    rows = user.find(".runs tbody tr")
    figures = [float(text) for text in rows.locator("td:nth-child(4)").all_inner_texts()]
    assert len(set(figures)) == 3
    assert rows.locator(".best:nth-child(4)").all_inner_texts() == [f"{max(figures):.2f}"]

    user.find(KIND).select_option("blocks")
    user.press(rows.first)
    expect(stale).to_be_hidden()
    expect(user.find(KIND)).to_have_value("random")
    assert np.array_equal(read(user.result()), first)
    assert "Quaternion" in user.find("optgroup:has([value=qtnn])").get_attribute("label")
    with user.page.expect_popup() as opened:
        user.press(user.find("a:text('See the figures')"))
    expect(opened.value.locator("table").first).to_contain_text("qtnn")
    opened.value.close()

    user.find(PERCENT).fill("20")
    user.run(RUN)
    user.press("Undo")
    user.run(RUN)  # Number 4 does not come back.
    expect(user.find("[data-part=caption]")).to_have_text("Run 5: auto; random 20%, seed 0")
    figures = rows.locator("td:nth-child(4)").all_inner_texts()
    for row in rows.all()[1:]:
        user.press(row.locator("input"))
    user.press("Compare the ticked runs")
    user.tab = "compare"
    user.arrive()
    assert user.outcome() == ""
    expect(user.find(".sortable td:nth-child(1)")).to_have_text(["tarm-run2", "tarm-run3", "auto-run5"])
    expect(user.find(".sortable td:nth-child(2)")).to_have_text(figures[1:])
    expect(user.find(".report h2")).to_have_text(["Mask: random 50%, seed 0", "Mask: random 20%, seed 0"])

    user.estimates(24)
    user.press("Compare the ticked runs")
    user.answer("Use a smaller copy")
    expect(user.find(".name")).to_contain_text("clean-small.png")
    user.outcome()
    expect(user.find(".sortable td:nth-child(1)")).to_have_text(["tarm-run2", "tarm-run3", "auto-run5"])


def test_a_large_pictures_mask_is_shown_as_it_is_and_a_long_run_offers_a_crop(user, tmp_path):
    Image.new("RGB", (5000, 400), "white").save(tmp_path / "wide.png")
    user.go_to("Evaluate")
    user.open(tmp_path / "wide.png")
    user.find(PERCENT).fill("30")
    user.outcome()
    far = [(x, 200) for x in range(1000, 4000, 50)]
    wait_until(lambda: abs(user.sees(*far).mean() - 0.7 * 255) < 12, 20)
    user.stage.press("1")
    user.keys("+", "+", "+", "+")
    mask, near = generate_mask("random", (400, 5000), 0.3), [(x, 200) for x in range(2480, 2520)]
    wait_until(lambda: np.array_equal(user.sees(*near)[:, 0] == 0, mask[200, 2480:2520]), 20)

    user.estimates(1600)
    user.choose("smooth")
    for answer, name in (
        ("Use a crop", "wide-crop.png · 100×100"),
        ("Use a smaller copy", "wide-small.png · 333×26"),
    ):
        user.press(RUN)
        expect(user.dialog).to_contain_text("about 27 minutes")
        user.answer(answer)
        expect(user.find(".name")).to_have_text(name)
        assert user.outcome() == ""
        expect(user.find("[data-part=caption]")).to_have_text("Run 1: smooth; random 30%, seed 0")
        user.run("Show wide.png")


def test_on_a_phone_a_finger_on_the_picture_scrolls_the_page(phone_user, tmp_path):
    user = phone_user
    blotted(tmp_path / "picture.png")
    user.go_to("Evaluate")
    user.open(tmp_path / "picture.png")
    user.drag(*[(100, y) for y in range(110, 0, -10)])
    user.page.wait_for_function("scrollY > 50")
    expect(user.button("Undo")).to_be_disabled()
