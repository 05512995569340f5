"""The networks' methods, on graphs that have their interfaces."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

import inpaint
from inpaint.methods.networks import network
from inpaint.methods.networks.squares import plan_squares
from inpaint.models import sessions
from inpaint.models.weights import WEIGHTS
from tests.methods.networks.stand_ins import GRAPHS, TINT, write_graph

each_network = pytest.mark.parametrize("method", WEIGHTS)


def tinted(image):
    expected = image.astype(float)
    expected[..., 1] += TINT * (expected[..., 0] - expected[..., 2])
    return expected


def quarters(height, width):
    colours = np.array([[[220, 90, 30], [20, 60, 200]], [[120, 200, 40], [70, 30, 160]]], np.uint8)
    return colours.repeat(height // 2, 0).repeat(width // 2, 1)


def grain(picture):
    grey = picture.mean(axis=2)
    return grey - ndimage.gaussian_filter(grey, 1.5)


@each_network
@pytest.mark.parametrize("shape", [(120, 200), (700, 1300)])
def test_each_hole_gets_the_networks_answer_for_its_own_surroundings(method, shape, stand_ins):
    image, mask = quarters(*shape), np.zeros(shape, bool)
    for row in (20, shape[0] - 28):
        mask[row : row + 8, 25:40] = mask[row : row + 8, -12:] = True
    result = inpaint.fill(image, mask, method)
    assert np.abs(result.image - tinted(image))[mask].max() <= 1.5
    assert result.used == {method: mask.sum()}


@each_network
def test_a_long_wire_is_filled_at_full_size(method, stand_ins):
    image = np.tile(np.uint8([60, 180]).repeat(100), (90, 6))
    mask = np.zeros(image.shape, bool)
    mask[40:46] = True
    clear_of_edges = mask & (np.abs(np.arange(1200) % 100 - 50) < 30)
    assert {square.side for square in plan_squares(mask)} == {network.SIDE}
    assert np.abs(inpaint.fill(image, mask, method).image - image.astype(int))[clear_of_edges].max() <= 1


@each_network
def test_a_wide_hole_gets_the_networks_colour_and_the_pictures_grain(method, stand_ins):
    random = np.random.default_rng(0)
    coarse_grain = ndimage.gaussian_filter(random.normal(0, 20, (560, 600, 1)), 1)
    image = (np.array([220, 100, 40]) + coarse_grain).round().astype(np.uint8)
    mask = np.zeros(image.shape[:2], bool)
    mask[90:470, 200:400] = True
    assert [square.side > network.SIDE for square in plan_squares(mask)] == [True]
    fractions = []
    filled = inpaint.fill(image, mask, method, progress=lambda step: fractions.append(step.fraction)).image
    middle = np.s_[150:410, 260:340]
    assert 0.7 < grain(filled)[middle].std() / grain(image)[middle].std() < 1.3
    assert np.abs((filled - tinted(image))[middle].mean(axis=(0, 1))).max() < 4
    assert fractions == sorted(fractions) and len(set(fractions)) > 3


def test_a_shape_that_the_network_invents_survives_the_texture(stand_ins, monkeypatch):
    def draw_a_pole(_, square, hole):
        square[hole] = 120
        square[:, 254:258][hole[:, 254:258]] = 20
        return square

    monkeypatch.setattr(network.Network, "fill", draw_a_pole)
    image = np.random.default_rng(0).normal(120, 4, (560, 600)).round().astype(np.uint8)
    mask = np.zeros(image.shape, bool)
    mask[90:470, 200:400] = True
    across = inpaint.fill(image, mask, "lama").image[150:410, 200:400].mean(axis=0)
    assert across.min() < 35 and 3 <= np.count_nonzero(across < 100) <= 7


@each_network
def test_further_channels_and_deep_values_keep_their_places(method, stand_ins):
    levels = np.array([1500, 1500, 1500, 9000, 9000, 9000, 40000, 65000], np.uint16)
    image, mask = np.tile(levels, (20, 30, 1)), np.zeros((20, 30), bool)
    mask[8:12, 8:14] = True
    assert np.abs(inpaint.fill(image, mask, method).image - levels.astype(int)).max() <= 257


@pytest.mark.parametrize("seed", range(12))
def test_squares_cover_a_hole_once_and_see_around_it(seed):
    random = np.random.default_rng(seed)
    hole = random.random(random.integers(40, 2400, 2)) < random.choice([0, 1e-5, 0.3])
    for _ in range(3):
        (top, left), (height, width) = random.integers(hole.shape), random.integers(1, 900, 2)
        hole[top : top + height, left : left + width] = True
    times = np.zeros(hole.shape, np.uint8)
    for square in plan_squares(hole):
        times[square.box] += square.part
        assert max(square.part.shape) <= square.side and not hole[square.box].all()
    assert np.array_equal(times, hole)


def test_an_object_is_shown_whole_and_a_wire_that_touches_it_is_not_scaled():
    hole = np.zeros((2000, 3000), bool)
    hole[600:1400, 1000:1600] = hole[1000:1008] = True
    *wire, whole = plan_squares(hole)
    assert whole.part.sum() >= 800 * 600 and 1200 <= whole.side < 1500
    assert len(wire) <= 9 and {square.side for square in wire} == {network.SIDE}


def test_a_process_loads_a_network_once(photo, tmp_path, monkeypatch):
    monkeypatch.setenv("INPAINT_LAMA", str(write_graph(GRAPHS["lama"], tmp_path / "own.onnx")))
    loads, load = [], sessions._load
    monkeypatch.setattr(sessions, "_load", lambda path, threads: loads.append(path) or load(path, threads))
    for _ in range(2):
        inpaint.fill(photo, np.eye(*photo.shape[:2]), "lama")
    assert loads == [tmp_path / "own.onnx"]


LAMA = GRAPHS["lama"]
OPEN = LAMA.replace("float[batch, 3, 512, 512] output", "float[a, b, c, d] output")


@pytest.mark.parametrize(
    ("contents", "fault"),
    [
        (None, "names no file"),
        (b"", "not an ONNX network"),
        (b"<html>Not found</html>", "not an ONNX network"),
        (GRAPHS["migan"], "does not take a float32 image"),
        (LAMA.replace("512", "256"), "does not take"),
        (LAMA.replace("mask", "holes"), "does not take"),
        (OPEN.replace("Identity(composed)", "Log(seen)"), "does not return a picture"),
        (OPEN.replace("Identity(composed)", "Identity(cells)"), "does not"),
    ],
    ids=range(8),
)
def test_a_users_unfit_file_is_refused_in_a_sentence(contents, fault, photo, tmp_path, monkeypatch, capfd):
    path = tmp_path / "own.onnx"
    if isinstance(contents, bytes):
        path.write_bytes(contents)
    elif contents:
        write_graph(contents, path)
    monkeypatch.setenv("INPAINT_LAMA", str(path))
    with pytest.raises(inpaint.InputError, match=f"INPAINT_LAMA.* {fault}.*unset it") as refusal:
        inpaint.fill(photo, np.eye(*photo.shape[:2]), "lama")
    assert str(tmp_path) not in str(refusal.value) and capfd.readouterr() == ("", "")


@each_network
def test_the_published_weights_fill_a_photograph(method):
    weights = WEIGHTS[method]
    if not weights.present():
        pytest.skip(f"{weights.title}'s weights are not here: run `inpaint models download {method}`.")
    photo, mask = data.coffee(), np.zeros((400, 600), bool)
    mask[300:360, 500:560] = mask[60:90, 40:160] = mask[150:158, 180:400] = True
    error = np.abs(inpaint.fill(photo, mask, method).image[mask] - photo[mask].astype(float)).mean()
    assert error < 0.6 * np.abs(photo[~mask].mean(axis=0) - photo[mask]).mean()
