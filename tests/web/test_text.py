"""The Text tool, in Chromium."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.cli.test_finding import signed
from tests.web.visitor import changed, read


def test_lines_are_taken_and_spared_after_one_search(user, tmp_path):
    pixels, stamp, sign = signed(160, 260)
    Image.fromarray(pixels).save(tmp_path / "shop.png")
    user.open(tmp_path / "shop.png")
    with user.holding("find-text"):
        user.press("Text")
        assert user.run("Cancel") == "Cancelled."
    user.press("Find text")
    expect(user.button("Select all text")).to_be_enabled()

    controls = user.find(".tool-controls").bounding_box()
    assert controls["y"] + controls["height"] <= user.stage.bounding_box()["y"]
    user.press("Select all text")
    assert user.saved_mask()[stamp | sign].mean() > 0.98
    user.drag((60, 22))
    mask = user.saved_mask()
    assert mask[stamp].mean() > 0.98 and not mask[sign].any()

    user.drag((2, 2), (30, 20), (62, 45))
    mask = user.saved_mask()
    assert mask[:, :62][sign[:, :62]].mean() > 0.98 and not mask[:60, 63:].any()
    user.keys("Control+z")
    user.find("[aria-label='Sensitivity to text']").fill("0.6")
    assert user.calls("find-text") == 2

    with user.page.expect_request("**/retouch") as request:
        user.run("Fill")
    shunned = request.value.post_data_json["shunned"]["strokes"]
    assert any(np.max(path["points"], axis=0)[1] < 60 for path in shunned)
    filled = changed(pixels, read(user.result()))
    assert filled[stamp].mean() > 0.95 and not filled[:100].any()
    user.press("Brush")
    with user.page.expect_request("**/retouch") as request:
        user.run("Another fill")
    assert request.value.post_data_json["shunned"]["strokes"] == shunned
