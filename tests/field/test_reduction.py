"""From a record to readings. The bridge is a 40 ft span, whose response has a closed form."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.core.errors import InputError
from calib.field.reduction import tables
from calib.field.reduction.channel_map import read_channel_map
from calib.field.reduction.pipeline import reduce_records

TIME = np.arange(0, 200, 0.05)
SHARES = {"P1": 0.4, "P2": 0.3, "P3": 0.2, "P4": 0.1}
GAUGES = "".join(f'[channels.P{n}]\nmember = "G{n}"\nx = "20 ft"\n' for n in (1, 2, 3, 4))
STOP = np.interp(TIME, [50, 60, 100, 110], [0, 20, 20, 40])
CRAWL = 3 * (TIME - 60)


def sag(x):
    """At midspan, over its largest, with the axle at `x` ft."""
    near = np.clip(np.minimum(x, 40 - x), 0, None) / 40
    return 3 * near - 4 * near**3


def logged(response, noise=0.001, seed=0):
    """With an offset, drift and noise."""
    random = np.random.default_rng(seed)
    columns = {
        f"{name} [in]": share * response + 1.3 + 1e-4 * TIME + random.normal(0, noise, TIME.size)
        for name, share in SHARES.items()
    }
    return pd.DataFrame({"time [s]": TIME} | columns)


@pytest.fixture
def reduced(tmp_path):
    def reduction(record, channel_map=None):
        record.to_csv(tmp_path / "record.csv", index=False, float_format="%.6f")
        (tmp_path / "map.toml").write_text(channel_map or "")
        return reduce_records([tmp_path / "record.csv"], read_channel_map(tmp_path / "map.toml"))

    return reduction


def test_a_stop_gives_its_readings_noise_and_distribution_factors(reduced):
    reduction = reduced(logged(sag(STOP)), GAUGES + "[cases.middle]\nevent = 1")
    table = tables.measurements_table(reduction)
    assert table.value.tolist() == pytest.approx(list(SHARES.values()), abs=5e-4)
    assert set(table.case) == {"middle"} and set(table.test_type) == {"stop"}
    assert tables.gauges_table(reduction).raw_noise.tolist() == pytest.approx([0.001] * 4, rel=0.1)
    assert tables.derived_table(reduction).value.tolist() == pytest.approx(list(SHARES.values()), abs=1e-3)


PLACINGS = {
    "marks": (1, 'marks = { channel = "Click", first = "-10 ft", spacing = "10 ft" }'),
    "marks, backward": (-1, 'marks = { channel = "Click", first = "50 ft", spacing = "-10 ft" }'),
    "positions": (1, 'positions = [["60 s", "0 ft"], ["75 s", "45 ft"]]'),
    "speed": (1, 'speed = "3 ft/s"\nenters_at = "0 ft"'),
    "speed, backward": (-1, 'speed = "-3 ft/s"\nenters_at = "40 ft"'),
}


@pytest.mark.parametrize("placing", PLACINGS)
def test_a_crawl_gives_the_influence_line_through_its_vibration(reduced, placing):
    heading, keys = PLACINGS[placing]

    def line(x):  # lopsided, so that a pass read backward would show
        return sag(x) * (1 + x / 100)

    shaken = line(CRAWL if heading > 0 else 40 - CRAWL) * (1 + 0.1 * np.sin(2 * np.pi * 7 * TIME))
    record = logged(shaken).assign(Click=5.0 * ((CRAWL + 1e-6) % 10 < 0.5) * (abs(CRAWL - 20) < 31))
    table = tables.measurements_table(reduced(record, f"{GAUGES}[cases.slow]\nevent = 1\n{keys}"))
    own = table[(table.member == "G1") & (table.truck_x_ft % 40 != 0)]  # the filter rounds those corners
    assert set(range(2, 40, 2)) <= set(own.truck_x_ft)
    assert own.value.to_numpy() == pytest.approx(0.4 * line(own.truck_x_ft.to_numpy()), abs=0.004)


@pytest.mark.parametrize(("speed", "is_blunted"), [(3, False), (10, True)])
def test_a_filter_too_slow_for_a_crawl_is_pointed_out(reduced, speed, is_blunted):
    moment = np.interp(speed * (TIME - 60), [0, 20, 40], [0, 1, 0])
    reduction = reduced(logged(moment), f'{GAUGES}[cases.slow]\nevent = 1\ntest_type = "crawl"')
    assert (reduction.events[0].peaks[0] < 0.97 * 0.4) == is_blunted
    assert ("off the peak" in reduction.notes[-1]) == is_blunted


@pytest.mark.parametrize(("seconds", "noise"), [(60, 0.001), (100, 0.001), (140, 0.0002), (40, 0.004)])
def test_the_crest_of_a_very_slow_crawl_is_no_stop(reduced, seconds, noise):
    reduction = reduced(logged(sag(40 * (TIME - 30) / seconds), noise), GAUGES)
    assert [event.test_type for event in reduction.events] == ["crawl"]


@pytest.mark.parametrize(("seconds", "noise"), [(6, 0.001), (10, 0.01), (100, 0.001)])
def test_a_short_or_long_halt_is_a_stop(reduced, seconds, noise):
    x = np.interp(TIME, [30, 37, 37 + seconds, 44 + seconds], [0, 20, 20, 40])
    assert [event.test_type for event in reduced(logged(sag(x), noise), GAUGES).events] == ["stop"]


def test_a_flat_topped_pass_is_read_whole_once_it_is_called_a_crawl(reduced):
    record = logged(np.interp(CRAWL, [0, 20, 45, 65], [0, 1, 1, 0]))
    case = f'{GAUGES}[cases.slow]\nevent = 1\nspeed = "3 ft/s"\nenters_at = "0 ft"\n'
    with pytest.raises(InputError, match='add test_type = "crawl"'):
        reduced(record, case)
    table = tables.measurements_table(reduced(record, case + 'test_type = "crawl"'))
    assert table.truck_x_ft.min() <= 0 and table.truck_x_ft.max() >= 64


def test_a_crawl_that_halts_twice_is_one_pass(reduced):
    record = logged(np.interp(TIME, [40, 45, 70, 75, 100, 105], [0, 0.6, 0.6, 1, 1, 0]))
    assert [one.pick.event.is_stop for one in reduced(record).events] == [True, True]
    events = reduced(record, f'{GAUGES}[cases.slow]\nevent = [1, 2]\ntest_type = "crawl"').events
    assert [one.pick.case for one in events].count("slow") == 1


def test_a_fast_pass_gives_its_amplification(reduced):
    fast = sag(20 * (TIME - 150)) * (1 + 0.2 * np.cos(2 * np.pi * 4 * (TIME - 151)))
    cases = '[cases.slow]\nevent = 1\n[cases.fast]\nevent = 2\nstatic_case = "slow"'
    derived = tables.derived_table(reduced(logged(sag(CRAWL) + fast), GAUGES + cases))
    found = derived[derived.quantity == "dynamic_amplification"].value
    assert len(found) >= 2 and found.to_numpy() == pytest.approx(0.2, abs=0.015)


def test_quarter_bridge_volts_give_strains_and_a_neutral_axis(reduced):
    def volts(strain):
        arm = 350 * (1 + 2.1 * strain * sag(STOP))
        return 1000 * 2.5 * (arm / (arm + 350) - 0.5) + np.random.default_rng(0).normal(0.3, 1e-4, TIME.size)

    record = pd.DataFrame({"time [s]": TIME, "B [mV]": volts(900e-6), "T [mV]": -volts(-300e-6)})
    gauge = 'member = "G1"\nx = "20 ft"\nquarter_bridge = { gauge_factor = 2.1, excitation = "2.5 V" }'
    channels = f'[channels.B]\n{gauge}\nheight = "0 in"\n[channels.T]\n{gauge}\nheight = "16 in"\nsign = -1'
    reduction = reduced(record, channels)
    assert tables.measurements_table(reduction).value.tolist() == pytest.approx([900, -300], abs=0.1)
    assert tables.derived_table(reduction).value.tolist() == pytest.approx([12], abs=0.01)


def test_dead_clipped_and_drifting_gauges_are_flagged(reduced):
    record = logged(sag(STOP))
    record["P5 [in]"] = logged(0 * TIME, seed=1)["P1 [in]"]
    record["P1 [in]"] = record["P1 [in]"].clip(upper=1.6)
    record["P2 [in]"] += 0.001 * TIME
    assert tables.gauges_table(reduced(record)).flag.tolist() == ["clipped", "drifting", "", "", "dead"]


def test_readings_in_a_hole_are_dropped_and_counted(reduced):
    record = logged(sag(CRAWL))
    record.loc[(TIME > 65) & (TIME < 66), "P2 [in]"] = np.nan
    reduction = reduced(record, f"{GAUGES}[cases.slow]\nevent = 1\n{PLACINGS['positions'][1]}")
    counts = tables.measurements_table(reduction).member.value_counts()
    assert counts["G2"] < counts["G1"]
    assert f"dropped {counts['G1'] - counts['G2']} readings for missing samples (P2)" in reduction.notes[-1]


@pytest.mark.parametrize(
    ("channel_map", "said"),
    [
        ("[channels.P1]\n[channels.P22]", "channels.P22: no record has this channel. Did you mean 'P2'"),
        ('[channels.P1]\nunit = "counts"', "column 'P1' of .*record.csv is in 'counts'"),
        ("[cases.a]\nevent = 2", "cases.a: names an event that was not found"),
        ("[cases.a]\nevent = 1\n[cases.b]\nevent = 1", "event 1 is already case 'a'"),
    ],
)
def test_a_mistake_in_the_map_is_named(reduced, channel_map, said):
    with pytest.raises(InputError, match=said):
        reduced(logged(sag(STOP)), channel_map)


def test_without_a_map_raw_volts_show_the_events_and_a_map_is_begun(tmp_path):
    record = logged(sag(STOP)).rename(columns=lambda name: name.replace("[in]", "[V]").replace("P1", "=P1"))
    record["A1 [g]"] = np.random.default_rng(0).normal(size=TIME.size)
    record.to_csv(tmp_path / "record.csv", index=False)
    before = (tmp_path / "record.csv").read_bytes()
    events = calib.reduce(tmp_path / "record.csv", tmp_path / "out")
    assert events.test_type.tolist() == ["stop"]
    assert "read 4,000 rows at 20 Hz. Channels: 4 in V, 1 in g." in events.attrs["notes"][0]
    begun = read_channel_map(tmp_path / "out/channels.toml").settings
    assert list(begun.channels) == ["=P1", "P2", "P3", "P4", "A1"] and list(begun.cases) == ["stop-1"]
    assert (tmp_path / "out/picks.png").read_bytes().startswith(b"\x89PNG")
    for name in ("events.csv", "measurements.csv", "gauges.csv"):
        written = (tmp_path / "out" / name).read_text()
        assert "'=P1" in written and ",=" not in written
    assert (tmp_path / "record.csv").read_bytes() == before


def test_a_table_of_the_users_is_never_overwritten(tmp_path):
    logged(sag(STOP)).to_csv(tmp_path / "measurements.csv", index=False)
    with pytest.raises(InputError, match="would be overwritten"):
        calib.reduce(tmp_path / "measurements.csv", tmp_path)
