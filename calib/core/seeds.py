"""Random streams named by what they are for, so that results do not depend on who computes them."""

import hashlib

import numpy as np


def generator(seed: int, *identity: str | int) -> np.random.Generator:
    """The stream of one task: `generator(seed, "warm-up", ensemble)`."""
    digest = hashlib.sha256(repr(tuple(map(str, identity))).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16], "little")])
