"""Train the damage and text detectors on synthetic samples. Users never need this package."""

import inpaint  # noqa: F401  It switches off onnxruntime's uploader, before anything here imports that.
