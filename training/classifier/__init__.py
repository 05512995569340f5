"""Fit the classifier that turns the damage networks' logits into probabilities."""
