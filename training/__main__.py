"""Train the network that finds scratches, or go on from the checkpoint, and export it."""

import argparse
from pathlib import Path

import torch

from training.fitting import Trainer

_SHIPPED = Path(__file__).parents[1] / "inpaint" / "finding" / "scratches.onnx"


def main() -> None:
    parser = argparse.ArgumentParser("python -m training", description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of clean photographs")
    parser.add_argument("--steps", type=int, default=36_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--checkpoint", type=Path, default=Path("build/detector.pt"))
    parser.add_argument("--output", type=Path, default=_SHIPPED, help="default: the package's own weights")
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    try:
        trainer = Trainer(arguments.photographs, arguments.checkpoint, arguments.seed)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    trainer.train(arguments.steps)
    trainer.export(arguments.output)


if __name__ == "__main__":
    main()
