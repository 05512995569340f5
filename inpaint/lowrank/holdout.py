"""How ``rank="auto"`` chooses: hide some known entries, and see which rank predicts them best."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from inpaint.lowrank.solution import Array, Known

SHARE = 0.06
"""Of the known entries."""
FIRST_RANK = 4
MARGIN = 0.999
"""A higher rank must bring the error under this share of a lower rank's."""
DOUBT = 6.0
"""In a picture, a rank must beat the first by this many standard errors, over √(number of samples)."""
PLAIN_GAIN = 0.25
"""A squared error under this share of the first rank's is no luck."""


def hold_out(known: Known) -> Known:
    """Pick known entries in the shape of the unknown ones, since a wide hole wants a lower rank than specks.

    The pick is empty only if there is a single known entry.
    """
    # The channels of a picture, side by side, are missing together. One left in would give the others away.
    changes = np.flatnonzero((known[:, 1:] != known[:, :-1]).any(0)) + 1
    channels = int(np.gcd.reduce(changes, initial=known.shape[1]))
    if 1 < channels < known.shape[1] and known.sum() > channels:
        return hold_out(known[:, ::channels]).repeat(channels, 1)
    random = np.random.default_rng(0)
    wanted = SHARE * known.sum()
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


def doubting(errors_of: Callable[[int], Array], held: Known, doubt: float) -> Callable[[int], float]:
    """Score a rank by its squared errors at the `held` entries, less what may be luck.

    Neighbours err together, so a few held-out blocks are only a few samples, and the rank that suits them
    says little of the real hole. The first rank to be scored therefore gets the benefit of the doubt.
    """
    pieces = ndimage.label(held, np.ones((3, 3)))[0][held] - 1
    first: Array | None = None

    def score(rank: int) -> float:
        nonlocal first
        errors = np.bincount(pieces, errors_of(rank), minlength=1).astype(float)
        first = errors if first is None else first
        luck = doubt * np.linalg.norm(errors - first) / np.sqrt(len(errors))
        return float(np.sqrt(min(errors.sum() + luck, errors.sum() / PLAIN_GAIN)))

    return score


def search_rank(error_of: Callable[[int], float], highest: int, trials: int, first: int = FIRST_RANK) -> int:
    """Return the best rank from 1 to `highest` in so many trials: double or halve, then bisect."""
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
