"""The cluster file: how to ask SLURM or PBS for workers, through dask-jobqueue."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from calib.core.files import read_toml
from calib.core.schema import Table, validate

Count = Annotated[int, Field(ge=1, strict=True)]
Word = Annotated[str, Field(pattern=r"^[\w.:@/+-]+$")]


class ClusterFile(Table):
    kind: Literal["slurm", "pbs"]
    """The batch system."""
    jobs: Count
    """How many jobs to keep in the queue. One that ends is replaced."""
    cores: Count = 1
    """Cores for each job, with one worker on each."""
    memory: Annotated[str, Field(pattern=r"^[1-9]\d*(\.\d+)? ?[MGT]i?B$")]
    """Memory for each job, such as "4 GB"."""
    walltime: Annotated[str, Field(pattern=r"^(\d+-)?\d+:\d\d:\d\d$")] = "01:00:00"
    """Hours, minutes and seconds for each job."""
    queue: Word | None = None
    """The partition or queue."""
    account: Word | None = None
    interface: Word | None = None
    """The network interface, such as "ib0", for the scheduler and the workers. "lo" keeps to one machine."""
    python: str | None = None
    """The Python that has calib on the compute nodes, if it is not at the same path as here."""
    prologue: tuple[str, ...] = ()
    """Shell lines that each job runs first, such as "module load python"."""
    directives: tuple[str, ...] = ()
    """More options for the batch system, such as "--qos=short"."""
    logs: str = "calib-logs"
    """The folder for the jobs' output and temporary keys. The compute nodes must see it."""
    tls: bool = True
    """Encrypt, and admit only this run's own workers."""

    def job_options(self) -> dict[str, Any]:
        """The arguments of dask-jobqueue's clusters."""
        logs = str(Path(self.logs).expanduser().absolute())
        return {
            "job_name": "calib",
            "cores": self.cores,
            "processes": self.cores,
            "memory": self.memory,
            "walltime": self.walltime,
            "queue": self.queue,
            "account": self.account,
            "interface": self.interface,
            "python": self.python,
            "job_script_prologue": list(self.prologue),
            "job_extra_directives": list(self.directives),
            "log_directory": logs,
            "shared_temp_directory": logs,
            "worker_extra_args": ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
            "death_timeout": 60,
        }


def read_cluster_file(path: Path) -> ClusterFile:
    return validate(ClusterFile, read_toml(path), str(path))
