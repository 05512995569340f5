"""Write SAM's two graphs into the package. It needs only `onnx`."""

from inpaint.detection.segmentation.network import DECODER, ENCODER
from training.sam.decoder import decoder
from training.sam.encoder import encoder

if __name__ == "__main__":
    for path, model in ((ENCODER, encoder()), (DECODER, decoder())):
        path.write_bytes(model.SerializeToString())
        print(f"{path}: {path.stat().st_size:,} bytes")
