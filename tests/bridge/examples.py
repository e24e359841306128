"""Small bridge files for the tests to vary."""

import pytest

from calib.bridge.file import parse_bridge
from calib.core.errors import InputError

# Each ends inside its last table, so that a test can add keys to that table, or further tables.
GIRDERS = """
spans = ["40 ft"]
width = "24 ft"
[deck]
thickness = "6 in"
[girders]
section = "W30x108"
count = 4
spacing = "6 ft"
"""
SLAB = """
spans = ["20 ft"]
width = "24 ft"
[deck]
thickness = "12 in"
"""


def member(bridge, name):
    return next(each for each in bridge.members if each.name == name)


def faults_of(text):
    with pytest.raises(InputError) as caught:
        parse_bridge(text)
    return caught.value.faults
