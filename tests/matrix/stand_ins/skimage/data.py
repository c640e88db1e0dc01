"""scikit-image's photos, read with Pillow alone. The real module needs SciPy, which old numpy and qemu lack."""

import os
from pathlib import Path

import numpy as np
from PIL import Image


def __getattr__(name):
    for file in Path(os.environ["LCDD_TEST_TOOLS"], "skimage/data").glob(f"{name}.*"):
        return lambda file=file: np.asarray(Image.open(file))
    raise AttributeError(name)
