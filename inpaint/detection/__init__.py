"""Detectors that turn a picture into a mask: damage detection, text detection and object segmentation."""
