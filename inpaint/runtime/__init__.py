"""How code is run: compiled kernels and their cache, threads, cores and ONNX sessions."""
