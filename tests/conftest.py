import os
from pathlib import Path

import pytest

# Keep the tests' compiled kernels out of the user's own cache.
os.environ.setdefault("WEAROUT_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels"))


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
