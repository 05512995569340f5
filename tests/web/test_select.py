"""The Select tool, with the real network."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage

from inpaint.detection.segmentation.regions import Region
from inpaint.detection.segmentation.views import Frame
from inpaint.models.weights import SAM
from inpaint.web.editing.strokes import Stroke, paint
from tests.detection.segmentation.scenes import horse, iou, lawn, photograph, shadow_of
from tests.methods.networks.hub import route
from tests.web.visitor import PATIENCE_MS, changed, read

SHAPE = 420, 760
HORSE, BODY = horse(SHAPE), (220, 145)
SHADE = shadow_of(HORSE)
BALL, ON_BALL = np.hypot(*(np.indices(SHAPE) - [[[260]], [[620]]])) < 35, (620, 260)


@pytest.fixture
def field(tmp_path):
    pixels = photograph(lawn(SHAPE), HORSE, SHADE)
    pixels[BALL] = 240, 240, 250
    Image.fromarray(pixels).save(path := tmp_path / "field.png")
    return path


@pytest.fixture
def published(hub, sam_weights):
    """The mock hub has the real weights for this test, and the server is left without them."""
    hub.files[route(SAM)] = sam_weights.read_bytes()
    yield
    del hub.files[route(SAM)]
    Path(hub.environment["INPAINT_MODELS"], SAM.file).unlink(missing_ok=True)


def settled(user):
    """An encoding can take a minute on a busy machine."""
    expect(user.find(".status")).to_have_attribute("aria-busy", "false", timeout=4 * PATIENCE_MS)
    return user.outcome()


def click(user, *points):
    user.drag(*points)
    note = settled(user)
    assert not user.find(".status .note.problem").count(), note
    return user.saved_mask()


def test_a_click_removes_an_object_with_its_shadow(published, user, field):
    user.open(field)
    user.keys("w")
    user.press("Download SAM 2.1 (156 MB)")
    expect(user.find("[data-weights=sam]")).to_be_hidden()
    first = click(user, BODY)
    assert first[HORSE].mean() > 0.99
    user.keys("a")
    assert not np.array_equal(user.saved_mask(), first)
    expect(user.button("Candidate 2 of 3")).to_be_visible()
    user.keys("Control+z", "Control+z")
    whole = click(user, (120, 75), (325, 245))
    assert whole[HORSE | SHADE].mean() > 0.99 and whole.sum() < 2 * (HORSE | SHADE).sum()

    in_shade = np.unravel_index(ndimage.distance_transform_edt(SHADE).argmax(), SHAPE)
    unshaded = click(user, in_shade[::-1])
    assert unshaded[HORSE].mean() > 0.99 and unshaded[SHADE].mean() < 0.1
    user.keys("Control+z")
    user.page.keyboard.down("Alt")
    user.drag(head := (300, 105))
    user.page.keyboard.up("Alt")
    assert not user.saved_mask()[head[::-1]]
    user.keys("a")
    assert not user.saved_mask()[head[::-1]]
    user.keys("Control+z")
    user.keys("Control+z")
    assert np.array_equal(user.saved_mask(), whole)

    user.keys("b")
    user.brush((130, 110), (60, 60))
    corrected = user.saved_mask()
    assert corrected[60, 60] and corrected[whole].all() and not user.state()["steps"]
    user.keys("Enter")
    user.outcome()
    difference = changed(read(field), read(user.result()))
    assert difference[HORSE].all() and not difference[~corrected].any()

    # The ball is small, so it is outlined at once from the old encoding, and then on a crop, as one step.
    user.keys("w")
    user.outcome()
    user.find("label:has-text('Exclude object from sampling')").click()
    asked = user.calls("select")
    user.drag((570, 210), (670, 310))
    expect(user.find(".status")).to_contain_text("Refining")
    assert user.calls("select") == asked + 1 and user.state()["marks"]["avoided"]
    settled(user)
    blue = np.zeros(SHAPE, bool)
    for shape in user.state()["marks"]["avoided"]:
        paint(blue, Stroke(shape["points"]))
    assert blue[BALL].all() and blue.sum() < 1.6 * BALL.sum()
    user.keys("Control+z")
    assert not user.state()["marks"]["avoided"] and user.state()["steps"]

    user.go_to("Evaluate")
    user.keys("w")
    assert click(user, ON_BALL)[BALL].all()

    user.go_to("Repair")
    user.keys("w")
    torn = click(user, ON_BALL)
    user.find("label:has-text('Subtract')").click()
    user.keys("Enter")
    assert changed(read(field), read(user.result()))[BALL].all() and torn[BALL].all()
    assert [step["sheet"] for step in user.state()["steps"]] == ["retouch", "repair"]
    expect(user.find("label:has-text('Subtract') input")).not_to_be_checked()
    user.page.close()  # The tool's own switches outlast a reset.


def test_without_the_weights_a_visitor_is_told_and_the_brush_works(visit, server, field):
    user = visit(server.link, "stranger")
    user.open(field)
    user.keys("w")
    expect(user.find("[data-weights=sam]")).to_contain_text("does not have the weights of SAM")
    expect(user.button("Download SAM 2.1 (156 MB)")).to_be_hidden()
    user.drag(BODY)
    assert not user.calls("encode") + user.calls("select")
    user.keys("b")
    user.brush((10, 10), (20, 10))
    assert user.outcome().startswith("Filled")


def test_bad_requests_get_a_sentence(user, server, field):
    user.open(field)
    photo = user.page.evaluate("inpaint.session.photo.id")
    for name, job, sentence in [
        ("select", {"points": [[760, 5]]}, "outside the picture"),
        ("select", {"points": [[5, 5]] * 65}, "at most 64 points"),
        ("select", {"box": [5, 5, 5, 9]}, "is empty"),
        ("select", {}, "Give a point"),
        ("encode", {"frame": [0, 0, 10**6, 10**6]}, "within the picture"),
        ("encode", {}, "needs its weights"),
    ]:
        address, answer = f"{server.address}page/photos/{photo}/{name}", '"value": false'
        while '"value": false' in answer:
            answer = user.page.request.post(address, data={"changes": [], **job}).text()
        assert sentence in answer


def test_the_pages_polygons_cover_what_the_library_paints():
    depth = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(90, 120)), 5).astype(np.float32)
    region, (painted, drawn) = Region(Frame(40, 20, 520, 380), depth + 0.02), np.zeros((2, 400, 560), bool)
    region.paint(painted)
    for polygon in region.polygons():
        paint(drawn, Stroke(polygon))
    assert ndimage.binary_fill_holes(painted).sum() > painted.sum()
    assert iou(painted, drawn) > 0.98
