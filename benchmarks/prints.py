"""Score the damage detector on real prints, against model-labelled outlines."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.measure import print_table
from benchmarks.outlines import read_labels
from benchmarks.pictures import read_picture
from benchmarks.splits import HALVES, by_halves, pictures_in
from inpaint.pipeline.repairing import find_damage


def score(path: Path, sensitivity: float) -> tuple[float, float]:
    """Return the shares of a print's damage, and of its protected pixels, that `repair` would fill."""
    picture = read_picture(path)
    labels, (filled, _) = read_labels(path, picture), find_damage(picture, most=sensitivity).sure(sensitivity)
    return labels.found(filled) if labels.damage else np.nan, labels.taken(filled)


def main() -> None:
    """Print each picture's scores, and the means over each half."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", type=Path, nargs="+", help="folders that benchmarks/outlines has labels for"
    )
    parser.add_argument("--sensitivity", type=float, default=0.5)
    arguments = parser.parse_args()
    folders = [pictures_in(folder) for folder in arguments.folders]
    scores = {path: score(path, arguments.sensitivity) for paths in folders for path in paths}
    rows = {f"{path.parent.name}/{path.name}": each for path, each in scores.items()}
    for label, *halves in zip(HALVES, *map(by_halves, folders), strict=True):
        rows[label] = np.nanmean([scores[path] for half in halves for path in half], axis=0)
    print_table(
        ["", "Damage found", "Protected pixels taken"],
        [[label, f"{found:.1%}", f"{taken:.2%}"] for label, (found, taken) in rows.items()],
    )


if __name__ == "__main__":
    main()
