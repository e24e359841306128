import io

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import calib
from tests.small import write_campaign

POINTS = (
    "case,quantity,member,x_ft,unit\nmiddle-stop,deflection,G2,14.5,in\nmiddle-stop,deflection,G1,7.5,mm\n"
)
SPELLINGS = {
    "bom": POINTS.encode("utf-8-sig"),
    "utf-16 tabs": POINTS.replace(",", "\t").encode("utf-16"),
    "decimal commas": POINTS.replace(",", ";").replace(".", ",").encode(),
    "title and empty rows": ("Brücke\n\n" + POINTS.replace("\n", "\r\n\r\n")).encode("cp1252"),
    "capitals": POINTS.replace("case,quantity,member,x_ft", "Case,QUANTITY,Member,X [ft]").encode(),
}


def predicted(small_run, path):
    return calib.open_run(small_run).predict(path).q50.tolist()


@pytest.fixture
def clean(small_run, tmp_path):
    (tmp_path / "clean.csv").write_text(POINTS)
    return predicted(small_run, tmp_path / "clean.csv")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_reads_the_same_however_it_was_saved(small_run, clean, tmp_path, spelling):
    (tmp_path / "points.csv").write_bytes(SPELLINGS[spelling])
    assert predicted(small_run, tmp_path / "points.csv") == clean


def test_a_workbook_reads_as_its_csv(small_run, clean, tmp_path):
    pd.read_csv(io.StringIO(POINTS)).to_excel(tmp_path / "points.xlsx", index=False)
    assert predicted(small_run, tmp_path / "points.xlsx") == clean


def test_toml_saved_on_windows_opens(tmp_path):
    bridge = write_campaign(tmp_path).with_name("bridge.toml")
    expected = calib.rate(bridge)
    bridge.write_bytes(bridge.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    pd.testing.assert_frame_equal(calib.rate(bridge), expected)


def reduced(folder, columns, channel_map):
    pd.DataFrame(columns).to_csv(folder / "record.csv", index=False)
    (folder / "map.toml").write_text(channel_map)
    calib.reduce([folder / "record.csv"], folder / "out", folder / "map.toml")
    return pd.read_csv(folder / "out/measurements.csv")


def test_a_stop_is_found_under_drift_and_noise(tmp_path):
    time = np.arange(0, 200, 0.05)
    sag = np.interp(time, [60, 70, 110, 120], [0, 0.25, 0.25, 0])
    noise = np.random.default_rng(0).normal(0, 0.002, time.size)
    table = reduced(
        tmp_path,
        {"time [s]": time, "P2 [in]": sag + 1.3 + 2e-4 * time + noise},
        '[channels.P2]\nmember = "G2"\nx = "15 ft"\n[cases.middle-stop]\nevent = 1\n',
    )
    assert table.value.tolist() == pytest.approx([0.25], rel=0.01) and table.case[0] == "middle-stop"


def test_the_frequency_of_an_oscillator_in_noise_is_found(tmp_path):
    time, pole = np.arange(0, 600, 0.01), np.exp(2 * np.pi * 7.5 * (-0.02 + 1j) * 0.01)
    shaking = lfilter([1e-4], np.poly([pole, pole.conj()]), np.random.default_rng(0).normal(size=time.size))
    table = reduced(
        tmp_path,
        {"time [s]": time, "A2 [g]": shaking},
        '[channels.A2]\nmember = "G2"\nx = "15 ft"\n[modes]\nbending-1 = "7 Hz"\n',
    )
    assert table[table.quantity == "frequency"].value.tolist() == pytest.approx([7.5], rel=0.01)
