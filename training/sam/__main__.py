"""Write SAM's graphs into the package, for both sizes of input. It needs only `onnx`."""

from inpaint.detection.segmentation import network, small_network
from training.sam.decoder import decoder
from training.sam.encoder import encoder

if __name__ == "__main__":
    for size in (network, small_network):
        for path, model in ((size.ENCODER, encoder(size.SIDE)), (size.DECODER, decoder(size.SIDE))):
            path.write_bytes(model.SerializeToString())
            print(f"{path}: {path.stat().st_size:,} bytes")
