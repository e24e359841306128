"""Clients that load a service on loopback. They share its cores, so they do little but count the time."""

from __future__ import annotations

import asyncio
import json
import random
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Request = tuple[str, object]
"""A path, and a body to post as JSON, or None."""

_MOST_REQUESTS = 5000
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Crowd:
    clients: int
    request: Callable[[random.Random], Request]
    pause: float = 0.0
    """The mean seconds from an answer to the client's next request."""


def load(port: int, seconds: float, *crowds: Crowd) -> list[list[float]]:
    """The milliseconds that each request of each crowd took. Any status but 200 is an error."""

    async def all_at_once() -> Sequence[list[float]]:
        end = time.perf_counter() + seconds
        return await asyncio.gather(*(_crowd(port, crowd, end) for crowd in crowds))

    return list(asyncio.run(all_at_once()))


async def _crowd(port: int, crowd: Crowd, end: float) -> list[float]:
    times = await asyncio.gather(*(_client(port, crowd, end) for _ in range(crowd.clients)))
    return [one for own in times for one in own]


async def _client(port: int, crowd: Crowd, end: float) -> list[float]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    chance, times = random.Random(), []
    while not times or (time.perf_counter() < end and len(times) < _MOST_REQUESTS):
        await asyncio.sleep(2 * crowd.pause * chance.random())
        path, posted = crowd.request(chance)
        verb, body = ("GET", "") if posted is None else ("POST", json.dumps(posted))
        headers = f"Host: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
        began = time.perf_counter()
        writer.write(f"{verb} {path} HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode())
        head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 120)
        answer = await reader.readexactly(int(_LENGTH.findall(head)[0]))
        times.append(1000 * (time.perf_counter() - began))
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(f"{path} gave {head.splitlines()[0]!r}: {answer[:300]!r}")
    writer.close()
    return times
