import pytest
import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which can be limited only once loaded)
from threadpoolctl import threadpool_limits


@pytest.fixture(scope="package", autouse=True)
def one_thread():
    """As in a worker. On matrices this small, more threads only wait for each other."""
    with threadpool_limits(1):
        yield
