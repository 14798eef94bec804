import os
from pathlib import Path

import pytest

# Apart from the user's own cache, and kept between test runs: entries are keyed by all that they depend on.
os.environ["CGSOLVERS_CACHE"] = str(Path(__file__).parent.parent / ".test_cache")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def project(tmp_path):
    from projects import Project

    made = Project(tmp_path)
    yield made
    made.end_processes()
