"""OpenCV, limited to this process's share of the cores. It is slow to load, so it is imported late."""

import cv2

from inpaint.runtime.threads import thread_count

__all__ = ["cv2"]

cv2.setNumThreads(thread_count())
