"""Fill a hole from other shots of the same scene, and find the passers-by that those shots reveal.

Only `inputs.py` can be imported without loading OpenCV.
"""
