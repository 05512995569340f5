"""Detect dust, cracks, stains and the like."""
