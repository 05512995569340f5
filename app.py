"""`python app.py` is `inpaint serve --browser on`, and takes the same flags.

Each worker imports this file again, so it must not import Gradio itself.
"""

import os
import sys

from inpaint.cli import main

if __name__ == "__main__":
    os.environ.setdefault("INPAINT_BROWSER", "on")
    sys.exit(main(["serve", *sys.argv[1:]]))
