"""The five photos behind every reported figure. They ship with scikit-image, which credits their makers."""

from functools import cache

import numpy as np
from PIL import Image, ImageOps

PHOTOS = ("astronaut", "coffee", "chelsea", "rocket", "hubble_deep_field")


@cache
def photo(name, size=(320, 240)):
    from skimage import data

    return np.asarray(ImageOps.fit(Image.fromarray(getattr(data, name)()), size, Image.Resampling.LANCZOS))
