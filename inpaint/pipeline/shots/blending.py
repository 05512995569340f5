"""Give an aligned shot the picture's sharpness, grain and light, so that it joins with no seam."""

from itertools import product

import numpy as np

from inpaint.alignment.filters import blur, channel_max, downsample, smooth_field, upsample
from inpaint.alignment.photometric import light_offset
from inpaint.core.morphology import grown, shrunk
from inpaint.core.planes import to_pixels, to_planes
from inpaint.core.types import Floats, Hole, Pixels
from inpaint.pipeline.shots.raster import Raster

_BANDS = (0.8, 2.0)  # pixels: the blurs that split off the fine and the medium detail
_MIN_SAMPLES = 200  # pixels
_GAINS = (0.2, 3.0)  # the least and the most by which a band is scaled
_SAME = 1.12  # Two amplitudes within this ratio are taken to be equal.
_FLAT = 0.3  # the share of the pixels, those with least detail, on which noise is measured
_LACKING = 0.25  # of the power of the picture's noise; a shot that lacks less gets no grain
_MAD_TO_SIGMA = 1.4826
_PATCH, _PATCHES = 24, 10  # pixels a side, and patches along each axis, on which grain is measured
_SEAM_OUTLIER = 12.0  # levels


def grain_limit(picture: Raster) -> float:
    """Return the most power that the picture's grain can have: the fine detail of its calmer patches.

    Around a hole in foliage, nothing is flat enough to tell grain from texture.
    """
    powers = []
    for top, left in product(
        *(np.linspace(0, max(size - _PATCH, 0), _PATCHES, dtype=int) for size in picture.shape)
    ):
        box = np.s_[top : top + _PATCH, left : left + _PATCH]
        if not picture.unknown[box].any():
            fine = _bands(to_planes(picture.read(box).pixels)[0])[0]
            powers.append((_MAD_TO_SIGMA * np.median(np.abs(fine))) ** 2)
    noisy = [power for power in powers if power > 0.01]  # A clipped sky says nothing about the grain.
    return 1.3 * float(np.quantile(noisy, _FLAT / 3)) if noisy else 0.0


def match_detail(picture: Pixels, shot: Pixels, shared: Hole, max_grain: float) -> Pixels:
    """Scale the shot's fine detail to the picture's, and add the grain that it lacks, up to `max_grain`.

    Both are measured where the two are `shared`. Edges and noise get separate gains, so that sharpening a
    soft shot does not amplify its noise.
    """
    shared = shrunk(shared, 3)
    if np.count_nonzero(shared) < _MIN_SAMPLES:
        return shot
    own, other = (np.ascontiguousarray(to_planes(each).transpose(1, 2, 0)) for each in (picture, shot))
    lacking, missing = [], []  # For each band: the power of the noise to add, and its share of the picture's.
    for own_band, band in zip(_bands(own), _bands(other), strict=True):
        own_energy, energy = (blur(each[..., 0] ** 2, 2) for each in (own_band, band))
        first, second = own_energy[shared], energy[shared]
        flat = _lowest(first / (first.mean() + 1e-6) + second / (second.mean() + 1e-6), _FLAT)
        own_noise, noise = _noise_powers(own_band[shared][flat], band[shared][flat])
        noise_gain = _gain(np.sqrt(own_noise / noise)).clip(max=_SAME**2)
        edge_gain = _edge_gain(own_band[..., 0][shared], band[..., 0][shared], own_noise[0], noise[0])
        edges = (1 - 3 * noise[0] / (energy + 1e-6)).clip(0, 1)[..., None]
        other += band * (edges * edge_gain + (1 - edges) * noise_gain - 1)
        lacking.append((own_noise - noise * noise_gain**2).clip(0))
        missing.append(lacking[-1][0] / own_noise[0])
    if missing[0] > _LACKING and max_grain:
        fine, medium = lacking
        other += _grain(other.shape, fine * min(1, missing[0] * max_grain / fine[0]), medium[0] / fine[0])
    return to_pixels(other.transpose(2, 0, 1))


def match_light(picture: Pixels, shot: Pixels, shared: Hole, part: Hole, factor: int) -> Pixels:
    """Add to the shot the smooth field that makes it meet the picture around `part`.

    This is seamless cloning, except that the boundary's outliers, such as the masked object's own fringe,
    are not spread into the hole. The wide trend is found at a resolution reduced by `factor`.
    """
    small = (downsample(each, factor) for each in (picture, shot))
    known = downsample(shared.astype(np.float32), factor) > 0.999
    shot = shot + upsample(light_offset(next(small), next(small), known, 60), factor, shared.shape)
    residual = picture - shot
    weights = (shared & grown(part, 3)) / (1 + (channel_max(np.abs(residual)) / _SEAM_OUTLIER) ** 2) ** 2
    return shot + smooth_field(residual, weights, 6)


def _bands(planes: Floats) -> list[Floats]:
    fine, medium = (blur(planes, sigma) for sigma in _BANDS)
    return [planes - fine, fine - medium]


def _lowest(values: Floats, share: float) -> Hole:
    return values <= np.quantile(values, share)


def _noise_powers(own: Floats, other: Floats) -> tuple[Floats, Floats]:
    """Return the power in each channel of two N×C bands, without the texture that they have in common."""
    own_power, power = (np.mean(each**2, axis=0) + 1e-2 for each in (own, other))
    unshared = 1 - np.mean(own * other, axis=0) ** 2 / (own_power * power)
    return own_power * unshared, power * unshared


def _gain(ratio: Floats) -> Floats:
    return np.where(np.abs(np.log(ratio)) < np.log(_SAME), np.float32(1), ratio.clip(*_GAINS))


def _edge_gain(own: Floats, other: Floats, own_noise: float, noise: float) -> Floats:
    """Return the ratio of two bands' amplitudes at edges, or 1 unless both show the same edges."""
    own_power, power = np.mean(own**2) - own_noise, np.mean(other**2) - noise
    alike = np.mean(own * other) > 0.6 * np.sqrt(max(own_power * power, 0))
    measurable = alike and own_power > own_noise and power > noise
    return _gain(np.sqrt(np.array([own_power / power if measurable else 1], np.float32)))


def _grain(shape: tuple[int, ...], power: Floats, coarseness: float) -> Floats:
    """Make noise with this `power` in the fine band, and `coarseness` times as much in the medium one."""
    sigma = float(np.interp(coarseness, [0.12, 0.26, 0.78], [0.3, 0.5, 0.7]))  # Measured on blurred noise.
    noise = blur(np.random.default_rng(0).standard_normal(shape, np.float32), sigma)
    return noise * np.sqrt(power / np.mean(_bands(noise[:128, :128])[0] ** 2))
