"""`inpaint serve`, with LaMa pinned to the stand-in that STAND_IN names. Workers import this file too."""

import hashlib
import os
import sys
from pathlib import Path

from inpaint.cli import main
from inpaint.models.weights import WEIGHTS

contents = Path(os.environ["STAND_IN"]).read_bytes()
vars(WEIGHTS["lama"]).update(size=len(contents), sha256=hashlib.sha256(contents).hexdigest())

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
