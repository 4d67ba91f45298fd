import numpy as np
import pytest
from scipy import ndimage


def pytest_addoption(parser):
    parser.addoption("--binary", required=True, help="the command whose replies the package must give")


@pytest.fixture(scope="session")
def blobs():
    """16-bit smoothed noise of any shape. At a threshold of 1000 it has components, tunnels and cavities."""

    def make(shape, seed=0):
        smooth = ndimage.gaussian_filter(np.random.default_rng(seed).standard_normal(shape), 1.2)
        return (1000 + 200 * smooth / smooth.std()).astype(np.uint16)

    return make
