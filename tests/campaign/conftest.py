import pytest

import calib
from experiments.benchmarks.bridges import write_bridge


@pytest.fixture(scope="session")
def light_run(once):
    """The cheapest of finished runs, whose files lie beside it."""
    return once("light", lambda folder: calib.run(write_bridge(folder, 9), folder / "run", workers=1)) / "run"
