"""The runs in a folder or bucket, each checked once and then remembered for as long as its store is
untouched.
"""

from __future__ import annotations

import threading
import time
from collections import OrderedDict
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from calib.api.ratings import rating_row
from calib.api.run import Run
from calib.core.errors import CalibError, UntrustedError
from calib.rating.settings import RatingSettings
from calib.store import ratings
from calib.store.headline import Headline, read_headline
from calib.store.location import Folder, Location
from calib.store.manifest import STORE, WORK, Manifest, read_root
from calib.store.results import Results, open_results

_OPEN_RUNS = 16
"""Kept with their draws and influence surfaces, which take tens of megabytes each."""
_LIST_PATIENCE = 2.0
_RECHECK_SECONDS = 1.0


class UnknownRun(CalibError):
    pass


@dataclass(frozen=True, eq=False)
class Entry:
    id: str
    state: str
    """rated, untrusted, unfinished, damaged, or checking."""
    headline: Headline
    results: Results | None = None
    settings: RatingSettings | None = None
    rows: dict[tuple[str, ...], tuple[Any, ...]] = field(default_factory=dict)
    """The stored ratings, ready to send."""
    checked: float = field(default_factory=time.monotonic)

    def row(self) -> dict[str, Any]:
        return {"id": self.id, "state": self.state} | asdict(self.headline)


class Catalogue:
    def __init__(self, folder: Location) -> None:
        self.folder = folder
        self._entries: dict[str, Entry | None] = {}
        self._pending: dict[str, Future[Entry | None]] = {}
        self._runs: OrderedDict[Results, Run] = OrderedDict()
        self._names: set[str] = set()
        self._mutex = threading.Lock()
        self._checker = ThreadPoolExecutor(1, "calib-catalogue")

    def close(self) -> None:
        self._checker.shutdown(wait=False, cancel_futures=True)

    def entries(self, patience: float = _LIST_PATIENCE) -> list[Entry]:
        """A run that has not been checked within `patience` seconds is listed as being checked."""
        names, now = sorted(self._list()), time.monotonic()
        with self._mutex:
            for name in self._entries.keys() - self._names:
                del self._entries[name]
            self._pending = {name: future for name, future in self._pending.items() if not future.done()}
            # Looking at every store again takes a while, so the more there are, the less often it is done.
            stale = now - max(_RECHECK_SECONDS, len(names) / 20)
            for name in names:
                known = self._entries.get(name)
                if name not in self._pending and (
                    known is None or known.checked < stale or not known.results
                ):
                    self._pending[name] = self._checker.submit(self._check, name)
            pending = list(self._pending.values())
        wait(pending, patience)
        found = (self._entries.get(name, Entry(name, "checking", Headline(name))) for name in names)
        return [entry for entry in found if entry]

    def entry(self, id: str) -> Entry:
        """An id is only ever looked up among the folder's own names, never joined to a path as it came."""
        if id in self._names or id in self._list():
            known = self._entries.get(id)
            if known and known.results and time.monotonic() - known.checked < _RECHECK_SECONDS:
                return known
            if found := self._check(id):
                return found
        raise UnknownRun("there is no such run")

    def run(self, id: str) -> Run:
        entry = self.entry(id)
        if entry.results is None:
            raise UntrustedError(entry.headline.problem)
        with self._mutex:
            known = self._runs.pop(entry.results, None)
            run = self._runs[entry.results] = Run(entry.results) if known is None else known
            while len(self._runs) > _OPEN_RUNS:
                self._runs.popitem(last=False)
        return run

    def without_folder(self, message: str) -> str:
        return message.replace(f"{self.folder}/", "")

    def _list(self) -> set[str]:
        names = self.folder.names()
        if f"{STORE}/" in names:
            self._names = {self.folder.name}
        else:
            self._names = {name[:-1] for name in names if name.endswith("/") and not name.startswith(".")}
        return self._names

    def _location(self, name: str) -> Location | None:
        if name == self.folder.name and f"{STORE}/" in self.folder.names():
            return self.folder
        location = self.folder.child(name)
        return None if isinstance(location, Folder) and location.path.is_symlink() else location

    def _check(self, name: str) -> Entry | None:
        known, entry = self._entries.get(name), None
        try:
            if known and known.results and _is_intact(known.results):
                entry = replace(known, checked=time.monotonic())
            elif (location := self._location(name)) and {f"{STORE}/", f"{WORK}/"} & set(location.names()):
                entry = _read(name, location)
        except Exception as error:  # Whatever is wrong with one store, the others are served.
            reason = (
                str(error)
                if isinstance(error, CalibError)
                else f"It cannot be read ({type(error).__name__})."
            )
            entry = Entry(name, "damaged", Headline(name, self.without_folder(reason)))
        with self._mutex:
            self._entries[name] = entry
        return entry


def _is_intact(results: Results) -> bool:
    try:
        results.verify()
    except CalibError:
        return False
    return True


def _read(name: str, location: Location) -> Entry:
    root = read_root(location)
    if root is None or not Manifest.parse(root, location).complete:
        return Entry(name, "unfinished", Headline(name, "The run is not finished."))
    results = open_results(location)
    headline = read_headline(results)
    if headline.problem or not ratings.has_influence(results):
        return Entry(name, "untrusted" if headline.problem else "rated", headline, results)
    table = ratings.read_table(results)
    rows: dict[tuple[str, ...], tuple[Any, ...]] = {
        row.key: tuple(rating_row(row).values()) for row in table.rows
    }
    return Entry(name, "rated", headline, results, table.settings, rows)
