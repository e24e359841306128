import re
import shutil
import subprocess
import sys

import pytest


@pytest.fixture(scope="module")
def runs(small_run, untrusted_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    shutil.copytree(small_run, folder / "good")
    shutil.copytree(untrusted_run, folder / "starved")
    return folder


@pytest.fixture(scope="module")
def address(runs):
    """Of `calib serve`, on a free port of loopback."""
    command = [sys.executable, "-m", "calib", "serve", str(runs), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            yield next(found[0] for line in server.stdout if (found := re.search(r"http://\S+", line)))
        finally:
            server.terminate()
