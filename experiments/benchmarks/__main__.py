"""Writes reports/performance.md. Run it on an idle machine."""

import subprocess
import sys
import tempfile
from pathlib import Path

from experiments.benchmarks.processes import machine, measured
from experiments.markdown import table

ROOT = Path(__file__).parents[2]
CALIB = (sys.executable, "-m", "calib")
REPEATS = 5


def least_seconds(*words: object) -> float:
    return min(measured(words, stdout=subprocess.DEVNULL).seconds for _ in range(REPEATS))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder) / "run"
        job = measured([*CALIB, "run", ROOT / "experiments/sm-5/campaign.toml", "--out", run, "--workers", 2])
        numpy = least_seconds(sys.executable, "-c", "import numpy")
        figures = [
            ("`calib run` on SM-5, cold, two workers: seconds", job.seconds, 180),
            ("The same: peak gigabytes, over all processes", job.gigabytes, 1.5),
            ("`calib --help`, in imports of numpy", least_seconds(*CALIB, "--help") / numpy, 4),
            ("`calib rating`, in imports of numpy", least_seconds(*CALIB, "rating", run) / numpy, 15),
        ]
    rows = [
        (what, f"{value:.3g}", limit, "met" if value <= limit else "**missed**")
        for what, value, limit in figures
    ]
    (ROOT / "reports/performance.md").write_text(
        f"# Performance\n\nWritten by `make bench` on {machine()}. The run has Sobol indices, an effective "
        f"sample size of 1000, every default rating and the report. Commands take the best of {REPEATS}.\n\n"
        f"{table(['Figure', 'Measured', 'Limit', ''], rows)}\n"
    )


if __name__ == "__main__":
    main()
