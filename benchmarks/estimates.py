"""Compare the page's time estimate for a run with the time that the run takes.

Run `python -m benchmarks.estimates`. It exits with 1 if an estimate is out by more than a factor of two.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from benchmarks.measure import print_table, timed
from inpaint.pipeline.warming import warm_up
from inpaint.web.editing import masks
from inpaint.web.editing.comparisons import Choice
from inpaint.web.editing.evaluation import TrialJob, try_method
from inpaint.web.editing.fills import StepJob
from inpaint.web.editing.opening import open_upload
from inpaint.web.editing.photo import Location
from inpaint.web.editing.time_estimate import EstimateJob, estimate
from inpaint.web.editing.uploads import Upload

_CASES = [
    (Choice("qtnn"), "random", (1000, 1500)),
    (Choice("qtnn", {"form": "printed", "rank": "5", "steps": "20"}), "text", (400, 600)),
    (Choice("dwtnnr"), "scratches", (1000, 1500)),
    (Choice("tucker"), "blocks", (1400, 2100)),
    (Choice("tarm"), "text", (1400, 2100)),
    (Choice("robust"), "random", (800, 1200)),
    (Choice("toeplitz"), "random", (800, 1200)),
    (Choice("auto"), "random", (1000, 1500)),
    (Choice("auto"), "diamond", (2000, 3000)),
    (Choice("biharmonic"), "random", (1400, 2100)),
]


def measure(choice: Choice, kind: str, shape: tuple[int, int], folder: Path) -> tuple[float, float, float]:
    """Return the estimate, the time taken to make it, and the time of the run, in seconds."""
    photograph = np.hstack([data.coffee(), data.rocket()[:400], data.astronaut()[:400]])
    pixels = np.pad(photograph, ((0, shape[0]), (0, shape[1]), (0, 0)), "symmetric")[: shape[0], : shape[1]]
    Image.fromarray(pixels).save(file := folder / "picture.bmp")
    photo = open_upload(Location(folder, folder, pixels.size), Upload(str(file), file.name), _unheard)
    marks = masks.Marks(
        [masks.LayerStroke(masks.generate(photo, masks.MaskRecipe(kind, 50, 0), _unheard).name)]
    )
    expected, timing = timed(lambda: estimate(photo, EstimateJob([], marks, [choice]), _unheard))
    job = TrialJob(StepJob([], marks, choice.method, choice.options))
    return expected, timing, timed(lambda: try_method(photo, job, _unheard))[1]


def main() -> int:
    """Run the benchmark, print its results, and return the exit status."""
    warm_up()
    rows, ratios = [], []
    for choice, kind, shape in _CASES:
        with tempfile.TemporaryDirectory() as folder:
            expected, timing, taken = measure(choice, kind, shape, Path(folder))
        ratios.append(expected / taken)
        name = " ".join([choice.method, *(f"{key}={value}" for key, value in choice.options.items())])
        figures = [f"{figure:.1f}" for figure in (shape[0] * shape[1] / 1e6, timing, expected, taken)]
        rows.append([name, kind, *figures, f"{ratios[-1]:.2f}"])
    print_table(["Method", "Mask", "MP", "Timing, s", "Estimate, s", "Run, s", "Ratio"], rows)
    return int(min(ratios) < 0.5 or max(ratios) > 2)


def _unheard(progress: object) -> None:
    pass


if __name__ == "__main__":
    sys.exit(main())
