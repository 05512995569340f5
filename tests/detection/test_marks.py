"""The shipped network, on marks that are drawn otherwise than in training."""

import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data
from skimage.metrics import peak_signal_noise_ratio as psnr

import inpaint
from inpaint.detection.damage.networks import PRINT_WEIGHTS, WEIGHTS
from inpaint.detection.sensitivity import detected_at
from inpaint.pipeline.repairing import find_damage


def cracked(picture, width, tone=245):
    """The picture with a jagged line across it, and that line's opacity."""
    height, length = picture.shape[:2]
    across = np.arange(0, length + 4 * width, 4 * width)
    down = height * (0.3 + 0.4 * across / length) + np.random.default_rng(0).normal(0, width, len(across))
    sheet = Image.new("L", (2 * length, 2 * height))
    ImageDraw.Draw(sheet).line(list(zip(2 * across, 2 * down, strict=True)), 255, 2 * width, "curve")
    opacity = np.asarray(sheet.reduce(2)) / 255
    return np.rint(picture + opacity[..., None] * (tone - picture.astype(float))).astype(np.uint8), opacity


def found(picture, **keywords):
    return detected_at(find_damage(picture, scratches=True, **keywords).marks, 0.5)


@pytest.mark.parametrize("tone", [245, 10], ids=["light", "dark"])
def test_a_crack_is_repaired_only_when_asked_for(tone):
    clean = data.chelsea()[150:278, 280:440]
    damaged, opacity = cracked(clean, 2, tone)
    result = inpaint.repair(damaged, scratches=True)
    assert psnr(clean, result.image) > psnr(clean, damaged) + 10
    assert result.options == {"sensitivity": 0.5, "scratches": True}
    assert detected_at(find_damage(damaged, scratches=False).marks, 0.5)[opacity > 0.5].mean() < 0.1


@pytest.mark.parametrize(
    "convert",
    [
        lambda rgb: rgb[..., 1],
        lambda rgb: rgb.astype(np.uint16) * 257,
        lambda rgb: rgb.astype(np.uint16) * 16,
        lambda rgb: rgb.astype(np.float32),
        lambda rgb: Image.fromarray(rgb).convert("CMYK"),
        lambda rgb: Image.fromarray(rgb).convert("LA"),
    ],
    ids=["grey", "16 bits", "12 bits", "floats to 255", "CMYK", "grey and alpha"],
)
def test_every_kind_of_picture_is_searched(convert):
    damaged, opacity = cracked(data.chelsea()[150:275, 280:441], 2)
    mask = found(convert(damaged))
    assert mask[opacity > 0.5].mean() > 0.9
    assert mask[~ndimage.binary_dilation(opacity > 0, iterations=3)].mean() < 0.01


def test_a_wide_crack_in_a_large_scan_is_found_across_the_tiles():
    scan = np.asarray(Image.fromarray(data.chelsea()).resize((1201, 800), Image.Resampling.BICUBIC))
    damaged, opacity = cracked(scan, 14)
    fractions = []
    mask = found(damaged, progress=lambda step: fractions.append(step.fraction))
    assert mask[opacity > 0.5].mean() > 0.9
    assert mask[~ndimage.binary_dilation(opacity > 0, iterations=8)].mean() < 0.01
    assert fractions == sorted(fractions) and fractions[-1] == 1


def test_a_face_keeps_its_eyes():
    mask = found(data.astronaut()[20:220, 130:330])
    assert mask.mean() < 0.005
    assert mask[75:88, 63:85].sum() + mask[77:90, 106:128].sum() < 10


def test_the_weights_are_small():
    assert WEIGHTS.stat().st_size + PRINT_WEIGHTS.stat().st_size < 6e6


def test_onnxruntime_is_not_loaded_while_nothing_is_suspected():
    program = "import sys, inpaint; inpaint.repair([[1.0] * 9] * 9, scratches=False); "
    program += "sys.exit('onnxruntime' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_dust_is_found_in_a_linear_scan_of_a_negative():
    light = (data.coffee()[50:250, 100:400] / 255) ** 2.2 + 0.005
    negative = (
        (light / 0.005) ** -0.55 * (0.55, 0.25, 0.12) * np.random.default_rng(0).normal(1, 0.02, light.shape)
    )
    places, specks = np.s_[30::60, 35::60], np.zeros(light.shape[:2])
    specks[places] = 1
    negative *= (
        1
        - 0.85
        * ndimage.gaussian_filter(ndimage.distance_transform_edt(1 - specks) < 3, 0.7, output=float)[
            ..., None
        ]
    )
    linear, encoded = (
        found((negative**power * 65535).astype(np.uint16))[places].mean() for power in (1, 1 / 2.2)
    )
    assert linear >= max(encoded - 0.1, 0.7)


@pytest.mark.parametrize(
    ("sky", "dust"), [((120, 160, 220), 25), ((150, 150, 150), 20), ((90, 110, 150), 250)]
)
def test_a_few_specks_on_a_sky_go(sky, dust):
    random = np.random.default_rng(3)
    clean = (sky + np.linspace(0, 25, 240)[:, None, None] + random.normal(0, 2.5, (240, 320, 1))).round()
    centres = np.ones((240, 320), bool)
    centres[random.integers(10, 230, 6), random.integers(10, 310, 6)] = False
    specks = ndimage.distance_transform_edt(centres) < 2.3
    result = inpaint.repair(np.where(specks[..., None], dust, clean).astype(np.uint8))
    assert np.abs(result.image - clean).max() < 20 and result.mask.sum() < 4 * specks.sum()


def test_sensitivity_only_adds_and_the_suggestions_are_the_next_band():
    damaged = cracked(data.coffee()[:300, 200:], 1, 200)[0]
    damage = find_damage(damaged)
    masks = [np.logical_or(*damage.sure(sensitivity)) for sensitivity in (0.1, 0.5, 0.65, 1)]
    assert all((lower <= higher).all() and lower.sum() < higher.sum() for lower, higher in pairwise(masks))
    result = inpaint.repair(damaged)
    assert np.array_equal(result.mask, masks[1])
    assert result.suggested.any() and (result.suggested <= masks[2] & ~masks[1]).all()
