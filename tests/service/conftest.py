import shutil

import pytest

from tests.service.serving import command_serving, damage, served


@pytest.fixture(scope="module")
def runs(small_run, untrusted_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    shutil.copytree(small_run, folder / "good")
    shutil.copytree(untrusted_run, folder / "starved")
    damage(shutil.copytree(small_run, folder / "broken"))
    (folder / "notes").mkdir()
    (folder / "linked").symlink_to(small_run)
    return folder


@pytest.fixture(scope="module")
def client(runs):
    with served(runs) as client:
        yield client


@pytest.fixture(scope="module")
def address(runs):
    with command_serving(runs) as (_, address):
        yield address
