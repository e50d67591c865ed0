"""What a competent user would write: threshold, fill and regionprops with scikit-image, then trackpy.

python with_scikit_image.py RECORDING OUT.csv TOP BOTTOM
"""

import sys

import numpy as np
from common import LEVEL, SMALLEST, liquid_picture, read_frames, track
from scipy import ndimage
from skimage import measure, morphology

recording, out, rows = sys.argv[1], sys.argv[2], slice(int(sys.argv[3]), int(sys.argv[4]))
limit, found = LEVEL * liquid_picture(recording, rows), []
for number, frame in enumerate(read_frames(recording, rows)):
    vapour = ndimage.binary_fill_holes(morphology.closing(frame < limit, np.ones((5, 5), bool)))
    for region in measure.regionprops(measure.label(vapour)):
        if region.area >= SMALLEST:
            found.append((number, *region.centroid[::-1], region.bbox[1], region.bbox[3], region.area))
track(found, out)
