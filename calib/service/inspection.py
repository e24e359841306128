"""What a folder holds: a run that is rated, untrusted, unfinished or damaged, or no run at all."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass, field
from typing import Any

from calib.core.errors import CalibError
from calib.rating.cases import select_cases
from calib.rating.terms import CREDITS, LEVELS, METHODS, choose
from calib.service.tables import json_bytes, plain
from calib.store import ratings
from calib.store.headline import Headline, read_headline
from calib.store.location import Folder, Location, locate
from calib.store.manifest import METADATA, STORE, WORK, Manifest, read_root, sha256
from calib.store.results import Results
from calib.traffic.vehicles import library_vehicle

NO_RUN = ""


@dataclass(frozen=True, eq=False)
class Entry:
    id: str
    state: str
    """rated, untrusted, unfinished, damaged, checking, or NO_RUN."""
    headline: Headline
    place: str = ""
    stamp: str = ""
    """Changes whenever any file of the store does."""
    watched: dict[str, int | None] = field(default_factory=dict)
    """In a folder on disk: the files that `rows` came from, and when each was last changed."""
    rows: dict[tuple[str, ...], bytes] = field(default_factory=dict)
    """The table of `calib rating`, each row as JSON."""

    @property
    def is_whole(self) -> bool:
        return self.state in ("rated", "untrusted")

    def row(self) -> dict[str, Any]:
        return plain({"id": self.id, "state": self.state} | asdict(self.headline))

    def looks_untouched(self) -> bool:
        """In microseconds, where `stamp_of` takes milliseconds."""
        return all(_changed_at(path) == time for path, time in self.watched.items())

    def stored_ratings(
        self, vehicle: str | None, method: str | None, level: str | None, credit: str | None
    ) -> list[bytes]:
        """Nothing, if the run must be opened to answer."""
        if not self.rows:
            return []
        wanted = (
            None if vehicle is None else library_vehicle(vehicle).name,
            None if method is None else choose(method, METHODS, "method"),
            None if level is None else choose(level, LEVELS, "level"),
            None if credit is None else choose(credit, CREDITS, "credit"),
        )
        keys = list(self.rows)
        for position, name in enumerate(wanted):
            if name is not None:
                keys = [key for key in keys if key[position] == name]
        return [self.rows[key] for key in keys]


def stamp_of(location: Location) -> str:
    return sha256(repr((location.names(), sorted(location.child(STORE).files().items()))).encode())


def inspect(id: str, place: str, known_stamp: str) -> Entry | None:
    """Checks every file of the store against its digest. None, if it is as it was at `known_stamp`."""
    stamp = ""
    try:
        location = locate(place)
        # Taken first, so that a change during the reading shows next time.
        stamp = stamp_of(location)
        return None if stamp == known_stamp else _read(id, location, stamp)
    except CalibError as error:
        return Entry(id, "damaged", Headline(id, str(error).replace(f"{place}: ", "")), place)
    except Exception as error:  # Whatever is wrong with one store, the others are served.
        return Entry(
            id, "damaged", Headline(id, f"It cannot be read ({type(error).__name__})."), place, stamp
        )


def _read(id: str, location: Location, stamp: str) -> Entry:
    place, watched = str(location), _watched(location)
    if not {f"{STORE}/", f"{WORK}/"} & set(location.names()):
        return Entry(id, NO_RUN, Headline(id), place, stamp)
    root = read_root(location)
    if root is None or not (manifest := Manifest.parse(root, location)).complete:
        return Entry(id, "unfinished", Headline(id, "The run is not finished."), place, stamp)
    results = Results(location, manifest)
    results.verify()
    headline = read_headline(results)
    if headline.problem:
        return Entry(id, "untrusted", headline, place, stamp, watched)
    return Entry(id, "rated", headline, place, stamp, watched, _rows(results))


def _rows(results: Results) -> dict[tuple[str, ...], bytes]:
    from calib.api.ratings import rating_row

    if not ratings.has_influence(results):
        return {}
    table = ratings.read_table(results)
    stored = {row.key: row for row in table.rows}
    keys = [(*case.key, credit) for case in select_cases(table.settings) for credit in CREDITS]
    if not all(key in stored for key in keys):
        return {}
    return {key: json_bytes(plain(rating_row(stored[key]))) for key in keys}


def _watched(location: Location) -> dict[str, int | None]:
    if not isinstance(location, Folder):
        return {}
    keys = [METADATA]
    for group in ratings.GROUPS:
        keys += [f"{group}/{key}" for key in location.child(STORE).child(group).files() if "/c/" in key]
    return {path: _changed_at(path) for path in (f"{location.path}/{STORE}/{key}" for key in keys)}


def _changed_at(path: str) -> int | None:
    try:
        return os.stat(path).st_mtime_ns  # noqa: PTH116
    except OSError:
        return None
