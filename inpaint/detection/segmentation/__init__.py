"""Object segmentation: turn a click or a box into an object's mask, with a margin and its cast shadow."""
