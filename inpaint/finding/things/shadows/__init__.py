"""The shadow that a thing casts: darker ground of the same hue and texture, which touches it and ends."""
