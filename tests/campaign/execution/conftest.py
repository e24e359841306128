import subprocess

import pytest

from tests.campaign.execution.processes import Processes


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def keys(root, tmp_path):
    subprocess.run([root / "cluster/make-keys.sh", tmp_path / "keys"], check=True)
    return tmp_path / "keys"
