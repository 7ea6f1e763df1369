from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other projects' data, which may not be committed."""
    if not (SHARED / "reference").is_dir():
        pytest.skip("needs the data of other projects in ../shared")
    return SHARED
