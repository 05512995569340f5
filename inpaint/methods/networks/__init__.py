"""Published inpainting networks: their weights, their interfaces, and their use at any resolution."""
