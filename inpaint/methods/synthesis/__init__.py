"""The steps of `texture`: coarse initialisation, PatchMatch over a pyramid, gradient-domain blending and
grain.
"""
