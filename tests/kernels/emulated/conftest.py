"""These tests run the real CuPy and numba-cuda on a mock driver, which stays for the rest of the process."""

import pytest

from support.mock_gpu import DRIVER


@pytest.fixture(autouse=True)
def driver():
    """Launches are sized by the clock, which therefore must not see the emulator."""
    DRIVER.launches.clear()
    with DRIVER.instant():
        yield DRIVER
