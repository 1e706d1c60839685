import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark instances."""
    if not os.environ.get("RCPSP_DATA"):
        pytest.skip("set RCPSP_DATA to the folder of benchmark instances (see docs/development.md)")
    return Path(os.environ["RCPSP_DATA"])
