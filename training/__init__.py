"""Train the network that finds scratches, under damage that is drawn here. Users never need this."""

import inpaint  # noqa: F401  It switches off onnxruntime's uploader, before anything here imports that.
