"""A click or a box -> the mask of a thing, with its edge and its shadow."""
