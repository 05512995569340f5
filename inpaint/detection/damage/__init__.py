"""Find dust, cracks, stains and the like."""
