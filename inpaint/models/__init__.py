"""Published weights: the catalogue, the download and the check; and ONNX sessions."""
