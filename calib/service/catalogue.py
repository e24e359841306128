"""The runs in a folder or bucket. Each is checked once, and remembered while its store is untouched."""

from __future__ import annotations

import asyncio
import os
import time
from contextlib import suppress

from calib.core.errors import CalibError, UntrustedError
from calib.service.inspection import NO_RUN, Entry, inspect, stamp_of
from calib.service.workers import Workers
from calib.store.headline import Headline
from calib.store.location import Folder, Location
from calib.store.manifest import STORE

_FEW = 20
"""So many stores can be looked over while a request waits. More are looked over behind it."""
_LIST_PATIENCE = 1.0
_RECHECK_SECONDS = 1.0
_RECHECKS_A_SECOND = 10


class UnknownRun(CalibError):
    pass


class Catalogue:
    """For use from one event loop."""

    def __init__(self, folder: Location, workers: Workers) -> None:
        self.folder, self._workers = folder, workers
        self._locations: dict[str, Location] = {}
        self._entries: dict[str, Entry] = {}
        self._checked: dict[str, float] = {}
        self._checking: dict[str, asyncio.Task[Entry]] = {}
        self._due: dict[str, None] = {}
        self._scanners: set[asyncio.Task[None]] = set()

    async def open(self) -> None:
        await self._list()
        self._check_later(list(self._locations))

    def close(self) -> None:
        for task in (*self._scanners, *self._checking.values()):
            task.cancel()

    async def entries(self) -> list[Entry]:
        """When many runs are new, those that are not reached in a moment are listed as being checked."""
        await self._list()
        names = list(self._locations)
        doubtful = [name for name in names if name not in self._entries or self._needs_a_look(name)]
        self._check_later([name for name in names if self._is_stale(name)])
        if len(doubtful) <= _FEW:
            await asyncio.gather(*map(self._check, doubtful))
        else:
            self._check_later(doubtful)
            await asyncio.wait(self._scanners, timeout=_LIST_PATIENCE)
        found = (self._entries.get(name) or Entry(name, "checking", Headline(name)) for name in names)
        return [entry for entry in found if entry.state != NO_RUN]

    async def entry(self, id: str) -> Entry:
        """An id is only ever looked up among the folder's own names, never joined to a path as it came."""
        if id not in self._locations:
            await self._list()
        if id in self._entries and not self._needs_a_look(id):
            if self._is_stale(id):
                self._check_later([id])
            return self._entries[id]
        if id in self._locations and (found := await self._check(id)).state != NO_RUN:
            return found
        raise UnknownRun("there is no such run; GET /api/v1/runs lists them")

    async def whole(self, id: str) -> Entry:
        """Finished and undamaged, though perhaps untrusted."""
        entry = await self.entry(id)
        if not entry.is_whole:
            raise UntrustedError(f"{id}: {entry.headline.problem}")
        return entry

    def without_folder(self, message: str) -> str:
        is_one_run = self.folder in self._locations.values()
        return message.replace(f"{self.folder}/", "").replace(
            str(self.folder), self.folder.name if is_one_run else "the folder"
        )

    def _is_stale(self, name: str) -> bool:
        age = time.monotonic() - self._checked.get(name, -float("inf"))
        many = len(self._locations) > _FEW
        return age > (len(self._locations) / _RECHECKS_A_SECOND if many else _RECHECK_SECONDS)

    def _needs_a_look(self, name: str) -> bool:
        entry = self._entries[name]
        if not entry.is_whole or not entry.looks_untouched():
            return True
        return len(self._locations) <= _FEW and self._is_stale(name)

    async def _list(self) -> None:
        self._locations = await asyncio.to_thread(_folders_in, self.folder, self._locations)
        for name in self._entries.keys() - self._locations.keys():
            del self._entries[name], self._checked[name]

    def _check_later(self, names: list[str]) -> None:
        self._due |= dict.fromkeys(names)
        self._scanners = {scanner for scanner in self._scanners if not scanner.done()}
        while len(self._scanners) < min(self._workers.count, len(self._due)):
            self._scanners.add(asyncio.create_task(self._scan()))

    async def _scan(self) -> None:
        while self._due:
            name = next(iter(self._due))
            del self._due[name]
            await self._check(name, in_background=True)

    async def _check(self, name: str, in_background: bool = False) -> Entry:
        """Requests for one run share one check."""
        if name not in self._checking:
            self._checking[name] = asyncio.create_task(self._inspect(name, in_background))
            self._checking[name].add_done_callback(lambda _: self._checking.pop(name))
        return await asyncio.shield(self._checking[name])

    async def _inspect(self, name: str, in_background: bool) -> Entry:
        self._due.pop(name, None)
        location, known = self._locations.get(name), self._entries.get(name)
        if location is None:
            return Entry(name, NO_RUN, Headline(name))
        entry = known if known and not in_background and await _is_unchanged(location, known) else None
        try:
            found = entry or await self._workers.quick(inspect, name, str(location), known and known.stamp)
        except CalibError as error:
            found = Entry(name, "damaged", Headline(name, str(error)))
        entry = found or known
        assert entry
        self._entries[name], self._checked[name] = entry, time.monotonic()
        return entry


async def _is_unchanged(location: Location, entry: Entry) -> bool:
    with suppress(CalibError):
        return await asyncio.to_thread(stamp_of, location) == entry.stamp
    return False


def _folders_in(folder: Location, known: dict[str, Location]) -> dict[str, Location]:
    """A link would lead out of the folder, and is left out. The folder may be a single run itself."""
    names = folder.folders()
    if STORE in names:
        return {folder.name: folder}
    if isinstance(folder, Folder):
        with suppress(OSError), os.scandir(folder.path) as items:
            links = {item.name for item in items if item.is_symlink()}
            names = [name for name in names if name not in links]
    return {name: known.get(name) or folder.child(name) for name in names if not name.startswith(".")}
