"""Fit the classifier of damage components, and print its calibration on photographs that were held out."""

import argparse
from pathlib import Path

import numpy as np
from scipy import special

from inpaint.detection.damage.classifier import WEIGHTS, Classifier
from inpaint.detection.damage.features import Features
from training.classifier.components import tabulate
from training.classifier.costs import costs
from training.classifier.fitting import fit
from training.crops import read_prefixes, split_files

_VERSION = 1  # of the weights' file
_VALIDATION = 0.08  # pictures, for each that is trained on


def print_calibration(classifier: Classifier, table: Features) -> None:
    """Print the mean probability in each band, beside the cost-weighted share of damage in it."""
    probabilities, (left, filled) = special.expit(classifier.logits(table)), costs(table)
    bands = np.digitize(probabilities, (0.1, 0.3, 0.5, 0.7, 0.9))
    for band in np.unique(bands):
        stakes = (left + filled)[bands == band]
        predicted = np.average(probabilities[bands == band], weights=stakes)
        print(f"Predicted {predicted:.0%}, observed {left[bands == band].sum() / stakes.sum():.0%}")


def main() -> None:
    """Draw the pictures, fit the classifier and save its weights."""
    parser = argparse.ArgumentParser("python -m training.classifier", description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean photographs")
    parser.add_argument("--fonts", type=Path, default=Path("/usr/share/fonts"))
    parser.add_argument("--pictures", type=int, default=7000, help="how many to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the components, for fitting again")
    parser.add_argument("--output", type=Path, default=WEIGHTS, help="default: the package's own weights")
    arguments = parser.parse_args()

    def components(validation: bool, count: int) -> Features:
        kept = arguments.cache and arguments.cache / f"{arguments.seed}-{count}-{validation}.npz"
        if kept and kept.exists():
            return dict(np.load(kept))
        files = split_files(arguments.photographs, validation=validation)
        files += [file for file in files if file.name.startswith(read_prefixes("portraits.txt"))]
        table = tabulate(files, arguments.fonts, count, 2 * arguments.seed + validation)
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            np.savez(kept, allow_pickle=False, **table)
        return table

    try:
        training = components(False, arguments.pictures)
        validation = components(True, max(round(_VALIDATION * arguments.pictures), 8))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    classifier = fit(training, arguments.seed)
    layers = {f"layer{number}": layer for number, layer in enumerate(classifier.layers)}
    fields = {"version": np.array(_VERSION), "names": np.array(classifier.names), "limits": classifier.limits}
    np.savez(arguments.output, allow_pickle=False, **fields, **layers)
    print_calibration(classifier, validation)


if __name__ == "__main__":
    main()
