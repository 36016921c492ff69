import pytest


@pytest.fixture(autouse=True, scope="package")
def _serial_blas():
    """On a busy machine, BLAS threads make the small dense solves here ten times slower."""
    try:
        from threadpoolctl import threadpool_limits
    except ImportError:
        yield
    else:
        with threadpool_limits(1):
            yield
