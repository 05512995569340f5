"""Train the network that finds damage or text, or go on from its checkpoint, and export it.

The shipped weights came from several runs with a changing mix of samples: 213,000 samples for text, 352,000
for damage (after 36,000 steps on CID22 and CLIC alone), and 112,000 for prints.
"""

import argparse
from pathlib import Path

import torch

from training.recipes import RECIPES
from training.trainer import Trainer


def main() -> None:
    """Train the chosen detector and export it as ONNX."""
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean photographs")
    parser.add_argument("--find", choices=RECIPES, default="damage")
    parser.add_argument("--fonts", type=Path, default=Path("/usr/share/fonts"))
    parser.add_argument("--start", type=Path, help="exported weights to start from; default: none")
    parser.add_argument("--steps", type=int, help="default: as for the shipped weights")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--checkpoint", type=Path, help="default: build/damage.pt or build/text.pt")
    parser.add_argument("--output", type=Path, help="default: the package's own weights")
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    recipe, checkpoint = RECIPES[arguments.find], arguments.checkpoint or Path(f"build/{arguments.find}.pt")
    try:
        trainer = Trainer(
            recipe, arguments.photographs, arguments.fonts, checkpoint, arguments.seed, arguments.start
        )
    except (OSError, ValueError) as error:
        parser.error(str(error))
    trainer.train(recipe.steps if arguments.steps is None else arguments.steps)
    trainer.export(arguments.output or recipe.weights)


if __name__ == "__main__":
    main()
