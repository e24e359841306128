"""Logger records made for the tests."""

import io

import pytest


def tdms_bytes(channels, steps=None, unit="mm"):
    """At 100 Hz, but for the channels named in `steps`."""
    nptdms = pytest.importorskip("nptdms")
    content = io.BytesIO()
    properties = {
        name: {"wf_increment": (steps or {}).get(name, 0.01), "unit_string": unit} for name in channels
    }
    with nptdms.TdmsWriter(content) as writer:
        writer.write_segment([nptdms.ChannelObject("Test", n, channels[n], properties[n]) for n in channels])
    return content.getvalue()
