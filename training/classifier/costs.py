"""What each mistake costs: leaving a component, or filling it.

The classifier estimates the share of a component's cost that lies in leaving it. So a probability above one
half means that filling it is the smaller risk.
"""

import numpy as np

from inpaint.detection.damage.features import Features
from training.classifier.components import TRUTH
from training.noise import Floats

_TYPICAL = 2000  # the cost of all components of a picture
_PRIOR = 1.4  # a photograph that is brought for repair is likelier to be damaged than a drawn one


def costs(table: Features) -> tuple[Floats, Floats]:
    """Return each component's cost if it is left, and if it is filled."""
    near, harm, erased = (table[TRUTH + name] for name in ("near damage", "harm", "erased"))
    on_print, by_print_network = table[TRUTH + "kind"] == "print", table["is print network"] > 0
    # A print's crack has a relief, which must go with it. A wide fill mends less than a thin one.
    left = np.where(on_print, 2.25 * near + 18 * harm, 0.6 * near + 12 * harm)
    left *= np.sqrt(np.minimum(np.exp(-table["width"]) / 0.6, 1))
    left *= np.where(table["is coarse"] & ~table["is large"], 0.25, 1)
    filled = erased * np.where(table[TRUTH + "is damaged"], 1, np.where(on_print, 2, 3))

    # On film, the print network adds only a needless margin to what the general one finds.
    redundant = by_print_network & ~on_print
    left, filled = left * ~redundant, filled + 1.5 * near * redundant
    # On a print, the general network adds little, and real buttons and eyes where the other one disagrees.
    redundant = ~by_print_network & on_print & table["has print network"]
    disputed = redundant & (table["print logit"] <= -1)
    left, filled = left * np.where(redundant, 0.15, 1) * ~disputed, filled + 0.6 * near * disputed

    weights = _weights(table, left + filled)
    return left * weights * np.where(table[TRUTH + "kind"] == "photograph", _PRIOR, 1), filled * weights


def _weights(table: Features, stakes: Floats) -> Floats:
    """Let a speck count beside a crack, and a dusty picture beside a ruined one.

    Clean pictures are evened out less, so that those with many false alarms stay hard negatives.
    """
    weights, group = np.exp(-0.3 * table["area"]), table[TRUTH + "group"]
    total = np.bincount(group, stakes * weights)[group]
    damaged, clean = ((total + 50) / _TYPICAL) ** -0.8, ((total + 300) / _TYPICAL) ** -0.35
    weights *= np.where(table[TRUTH + "is damaged"], damaged, clean)
    weights *= np.where(np.isin(table[TRUTH + "kind"], ("night", "table", "plot")), 0.5, 1)
    return weights * np.where(table["is coarse"], 0.4, 1) * np.where(table["is under a stroke"], 0.7, 1)
