"""Whole runs: the same draws however they are run, stopped or resumed."""

import os
import shutil
import signal
import subprocess
import sys
import tarfile

import numpy as np
import psutil
import pytest

import calib
from calib.store.results import open_results
from tests.campaign.execution.processes import Processes, is_gone, wait_until
from tests.conftest import ROOT
from tests.small import HS_20, command, table

KILLS = 32


def assert_same_draws(run, other):
    first, second = open_results(run), open_results(other)
    for group in ("posterior", "ratings", "sensitivity", "rating_sensitivity"):
        assert first.dataset(group).identical(second.dataset(group)), group


def copied(small_run, tmp_path):
    return shutil.copytree(small_run.parent, tmp_path / "copy")


def test_a_finished_run_is_kept_and_other_inputs_are_refused_by_name(small_run, tmp_path):
    folder = copied(small_run, tmp_path)
    words, before = (
        ("run", folder / "campaign.toml", "--out", folder / "run"),
        table("rating", folder / "run"),
    )
    again = command(*words)
    assert again.status == 0 and "already holds this run" in again.err and "as-tested" in again.out
    assert "seed" in command(*words, "--seed", "5").err
    (folder / "bridge.toml").write_text((folder / "bridge.toml").read_text().replace('"6 in"', '"7 in"'))
    refused = command(*words)
    assert refused.status == 2 and "deck.thickness" in refused.err and "--overwrite" in refused.err
    assert table("rating", folder / "run").equals(before)


def test_new_rating_settings_reuse_the_posterior(small_run, tmp_path):
    folder = copied(small_run, tmp_path)
    with (folder / "bridge.toml").open("a") as file:
        file.write('[[rating.overrides]]\nlevel = "operating"\nimpact = 0.1\nreason = "smooth deck"\n')
    ended = command("run", folder / "campaign.toml", "--out", folder / "run", "--workers", 1)
    assert ended.status == 0 and "stored posterior" in ended.err and "Sampling" not in ended.err
    assert (
        open_results(small_run)
        .dataset("posterior")
        .identical(open_results(folder / "run").dataset("posterior"))
    )
    before, after = (
        calib.open_run(run).rating("HS-20", "lfr", "operating").q50 for run in (small_run, folder / "run")
    )
    assert (after / before).to_numpy() == pytest.approx(1.3 / 1.1, rel=2e-3)
    assert "smooth deck" in (folder / "run/report.html").read_text()


def test_a_store_of_the_first_format_still_answers(tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    run = calib.open_run(tmp_path / "run")
    (tmp_path / "crane.toml").write_text(HS_20)
    (tmp_path / "points.csv").write_text("case,quantity,member,x_ft,unit\nmiddle-stop,deflection,G2,15,in\n")
    for name, found in {"rating": run.rating(), "posting": run.posting(), "diagnose": run.diagnose()}.items():
        assert found.to_csv(index=False) == (tmp_path / f"{name}.csv").read_text()
    assert run.permit(tmp_path / "crane.toml", "lfr", "inventory").q50.to_numpy() == pytest.approx(
        run.rating().q50[:4], rel=0.005
    )
    assert 0.1 < run.predict(tmp_path / "points.csv").q50[0] < 0.4
    assert len(run.sensitivity()) and "posterior" in run.tree() and run.report(tmp_path / "report.html")


@pytest.mark.slow
def test_a_scheduler_and_two_workers_started_apart_give_the_local_draws(small_run, tmp_path):
    with Processes(tmp_path) as processes:
        _, address = processes.scheduler()
        for name in ("first", "second"):
            processes.worker(address, name)
        calib.run(small_run.parent / "campaign.toml", tmp_path / "run", scheduler=address)
    assert_same_draws(small_run, tmp_path / "run")


@pytest.mark.slow
def test_slurm_gives_the_local_draws_into_a_bucket(small_run, slurm, bucket, tmp_path):
    settings = tmp_path / "slurm.toml"
    settings.write_text((ROOT / "cluster/slurm.toml").read_text() + '\ninterface = "lo"\n')
    calib.run(small_run.parent / "campaign.toml", f"{bucket}/run", cluster=settings)
    assert_same_draws(small_run, f"{bucket}/run")
    (tmp_path / "crane.toml").write_text(HS_20)
    for words in (
        ["rating"],
        ["posting"],
        ["diagnose"],
        ["sensitivity"],
        ["permit", tmp_path / "crane.toml"],
    ):
        assert table(words[0], f"{bucket}/run", *words[1:]).equals(table(words[0], small_run, *words[1:]))
    assert command("status", f"{bucket}/run").status == command("report", f"{bucket}/run").status == 0


@pytest.mark.slow
def test_no_kill_of_the_driver_or_a_worker_loses_or_changes_a_draw(small_run, tmp_path):
    """Each kill comes after a seeded number of further tasks, so that they fall in every stage."""
    random, out, kills, stages = np.random.default_rng(7), tmp_path / "run", 0, set()
    expected = table("rating", small_run)
    total = int(table("status", small_run).tasks.sum())
    marks = sorted(random.choice(total - 4, KILLS, replace=False).tolist())
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

    def journaled():
        return [path.name for path in out.glob(".calib/journal/*")]

    with Processes(tmp_path) as processes:

        def start():
            workers = random.integers(1, 3)
            return processes.python(
                "calib",
                "run",
                small_run.parent / "campaign.toml",
                "--out",
                out,
                "--workers",
                workers,
                **quiet,
            )

        driver = start()
        for mark in marks:
            own = psutil.Process(driver.pid)
            wait_until(lambda: driver.poll() is not None or (len(journaled()) > mark and own.children()))  # noqa: B023
            if driver.poll() is not None:
                break
            stages |= {name.partition("%2F")[0] for name in journaled()}
            workers, kills = own.children(), kills + 1
            if kills % 3:
                workers[random.integers(len(workers))].kill()
                count = len(journaled())
                wait_until(lambda: len(journaled()) != count or driver.poll() is not None)  # noqa: B023
                continue
            driver.send_signal(random.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT]))
            driver.wait()
            wait_until(lambda: all(map(is_gone, workers)))  # noqa: B023
            answer = command("rating", out, "--format", "csv")
            assert answer.status == 3 or answer.table.equals(expected)
            driver = start()
        assert driver.wait() == 0
    assert kills >= 30 and stages >= {"warm-up", "sampling", "sensitivity", "ratings", "report"}
    assert_same_draws(small_run, out)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_outside_the_checkout(small_run, tmp_path, source):
    def call(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        ran = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    package, command = f"git+{ROOT.as_uri()}", tmp_path / "site/bin/calib"
    if source == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        package = next(tmp_path.glob("*.whl"))
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", package)
    assert str(tmp_path) in call(sys.executable, "-c", "import calib; print(calib.__file__)")
    call(command, "example", "sm-5", "sm-5")
    call(command, "check", "sm-5/campaign.toml")
    call(command, "run", small_run.parent / "campaign.toml", "--out", "run")
    assert_same_draws(small_run, tmp_path / "run")
    assert (tmp_path / "site/calib/service/static/main.js").is_file()
