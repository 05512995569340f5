"""Detect translucent damage, which is subtracted instead of filled."""
