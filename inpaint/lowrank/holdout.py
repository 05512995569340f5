"""Choose ``rank="auto"`` by hold-out validation.

Hide some known entries, and test which rank predicts them.

The constants were set on the eight Kodak crops and five masks of the default benchmark.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from inpaint.lowrank.solution import Array, Known

HOLDOUT_FRACTION = 0.06
"""The fraction of the known entries that is held out."""
FIRST_RANK = 4
MARGIN = 0.999
"""A higher rank must bring the error under this share of a lower rank's."""
STANDARD_ERRORS = 6.0
"""On a picture, a rank must beat the first one tried by this many standard errors."""
CLEAR_GAIN = 0.25
"""A squared error under this fraction of the first rank's always counts as significant."""


def hold_out(known: Known) -> Known:
    """Choose known entries to hold out, in the shape of the unknown ones.

    The shape matters because a wide hole needs a lower rank than scattered pixels do. The result is empty
    only if there is a single known entry.
    """
    # The channels of a picture, side by side, are missing together. One left in would give the others away.
    changes = np.flatnonzero((known[:, 1:] != known[:, :-1]).any(0)) + 1
    channels = int(np.gcd.reduce(changes, initial=known.shape[1]))
    if 1 < channels < known.shape[1] and known.sum() > channels:
        return hold_out(known[:, ::channels]).repeat(channels, 1)
    random = np.random.default_rng(0)
    wanted = HOLDOUT_FRACTION * known.sum()
    width = 2 * int(ndimage.distance_transform_cdt(~known).max()) + 1
    held = np.zeros_like(known)
    for shift in ((width, width), (-width, -width), (width, -width), (-width, width)):
        if held.sum() < wanted:
            held |= np.roll(~known, shift, (0, 1)) & known
    if held.sum() > 1.5 * wanted:
        rows, columns = (np.arange(size) // width for size in known.shape)
        held &= (random.random((rows[-1] + 1, columns[-1] + 1)) < wanted / held.sum())[np.ix_(rows, columns)]
    if not 0 < held.sum() <= known.sum() / 2:
        held = np.zeros_like(known)
        held.flat[random.permutation(np.flatnonzero(known))[1 : 2 + int(wanted)]] = True
    return held


def validation_score(
    errors_of: Callable[[int], Array], held: Known, standard_errors: float
) -> Callable[[int], float]:
    """Return a function that scores a rank by its error at the `held` entries, plus a penalty for chance.

    Neighbouring errors are correlated, so each connected component counts as one sample. With few samples the
    best rank says little about the real hole, so the first rank scored is favoured by `standard_errors`.
    """
    components = ndimage.label(held, np.ones((3, 3)))[0][held] - 1
    first: Array | None = None

    def score(rank: int) -> float:
        nonlocal first
        errors = np.bincount(components, errors_of(rank), minlength=1).astype(float)
        first = errors if first is None else first
        penalty = standard_errors * np.linalg.norm(errors - first) / np.sqrt(len(errors))
        return float(np.sqrt(min(errors.sum() + penalty, errors.sum() / CLEAR_GAIN)))

    return score


def search_rank(error_of: Callable[[int], float], highest: int, trials: int, first: int = FIRST_RANK) -> int:
    """Return the best rank from 1 to `highest` within `trials` evaluations: double or halve, then bisect."""
    errors: dict[int, float] = {}
    rank = best = min(first, highest)
    for _ in range(trials):
        errors[rank] = error_of(rank)
        best = min(tried for tried, error in errors.items() if MARGIN * error <= min(errors.values()))
        below = max((tried for tried in errors if tried < best), default=0)
        above = min((tried for tried in errors if tried > best), default=0)
        if not above and best < highest:
            rank = min(2 * best, highest)
        elif above - best > 1 and above * below > best * best:
            rank = (best + above) // 2
        elif best - below > 1:
            rank = (below + best) // 2
        elif above - best > 1:
            rank = (best + above) // 2
        else:
            break
    return best
