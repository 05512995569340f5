"""Measurements of quality, speed and memory. Run one with `python -m benchmarks.NAME`."""

import inpaint  # noqa: F401  It switches off onnxruntime's uploader, before anything here imports that.
