"""SAM 2.1 Hiera-Tiny's forward pass, written as ONNX graphs that take the publisher's weights as inputs.

Ravi et al., "SAM 2: Segment Anything in Images and Videos"; Ryali et al., "Hiera: A Hierarchical Vision
Transformer without the Bells-and-Whistles".
"""
