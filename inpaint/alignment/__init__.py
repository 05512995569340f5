"""Find the mapping between two pictures of one scene, in position and in colour.

This package loads OpenCV. That takes time, so other packages import it only once it is needed.

Points are (x, y), with the first pixel's centre at (0, 0). A homography or a flow maps a position in the
*target*, whose frame is kept, to the position in the *source* that shows the same thing.
"""

import inpaint.runtime.opencv  # noqa: F401  It sets OpenCV's number of threads.
