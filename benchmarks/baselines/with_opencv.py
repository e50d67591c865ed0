"""What a competent user would write: threshold and contours with OpenCV, then trackpy.

python with_opencv.py RECORDING OUT.csv TOP BOTTOM
"""

import sys

import cv2
import numpy as np
from common import LEVEL, SMALLEST, liquid_picture, read_frames, track

recording, out, rows = sys.argv[1], sys.argv[2], slice(int(sys.argv[3]), int(sys.argv[4]))
limit, kernel = None, np.ones((5, 5), np.uint8)
found = []
for number, frame in enumerate(read_frames(recording, rows)):
    if limit is None:
        limit = (LEVEL * liquid_picture(recording, rows)).astype(frame.dtype)
    dark = cv2.morphologyEx(cv2.compare(frame, limit, cv2.CMP_LT), cv2.MORPH_CLOSE, kernel)
    for contour in cv2.findContours(dark, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(contour)
        if width * height >= SMALLEST:
            found.append((number, left + width / 2, top + height / 2, left, left + width, cv2.contourArea(contour)))
track(found, out)
