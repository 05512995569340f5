"""The planes that the damage networks are given."""

import numpy as np
import pytest

from inpaint.detection.damage.network_inputs import chroma_residual, damage_colour


@pytest.mark.parametrize("colour", [(0.9, 0.85, 0.7), (0.05, 0.05, 0.1)], ids=["light", "dark"])
def test_the_damages_colour_is_that_of_its_opaque_part(colour):
    opacity = np.zeros((100, 200), np.float32)
    opacity[50] = np.linspace(0, 1.3, 200).clip(0, 1)
    planes = 0.5 + opacity * (np.float32(colour)[:, None, None] - 0.5)
    assert damage_colour(planes, opacity > 0) == pytest.approx(colour, abs=1e-4)


def test_only_what_is_off_a_prints_tone_has_a_chroma_residual():
    planes = np.tile(np.linspace(0.1, 0.9, 320), (240, 1)) ** np.array([0.8, 1, 1.4])[:, None, None]
    planes[:, 100:110, 200:210] = np.array([0.6, 0.3, 0.1])[:, None, None]
    residual = np.hypot(*chroma_residual(planes.astype(np.float32)))
    assert residual[100:110, 200:210].min() > 0.5 and residual[:90, 20:280].max() < 0.05
