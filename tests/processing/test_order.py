"""The fast order statistics, against those of numpy and scipy."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.ndimage import minimum_filter

from cogradar.numerics.order import local_minimum, median

IMAGES = arrays(float, array_shapes(min_dims=2, max_dims=3, max_side=12), elements=st.floats(-1e6, 1e6))


@given(IMAGES)
def test_the_median_is_that_of_numpy(values):
    assert np.array_equal(median(values), np.median(values, axis=-1, keepdims=True))


@given(IMAGES, st.sampled_from([1, 3, 5, 9, 15, 27]))
def test_the_local_minimum_is_that_of_scipy(values, window):
    assert np.array_equal(local_minimum(values, window), minimum_filter(values, window, mode="nearest", axes=(-2, -1)))
