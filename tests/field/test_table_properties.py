"""Any ordinary spelling of a table reads back equal, and any bytes give a result or our own error."""

import csv
import io
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from calib.core.errors import InputError
from calib.core.files import read_toml
from calib.field.logger.formats import read_record
from calib.field.readings import read_readings
from calib.field.wheels import read_wheels
from calib.field.writing import csv_text, xlsx_bytes
from tests.field.records import tdms_bytes

seeded = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)


@dataclass(frozen=True)
class Spelling:
    delimiter: str
    decimal: str
    has_thousands: bool
    encoding: str
    newline: str
    title: str
    has_empty_rows: bool
    letters: str
    units: str

    def number(self, value):
        # Two decimals, since "1,250" alone is ambiguous and is refused.
        text = f"{value:,.2f}" if self.has_thousands else f"{value:.2f}"
        return text.translate(str.maketrans(",.", ".,")) if self.decimal == "," else text

    def saved(self, columns, rows, order):
        """`columns` are (name, unit) pairs."""
        names = [(getattr(name, self.letters)(), unit) for name, unit in columns]
        if self.units == "row":
            head = [[name for name, _ in names], [unit for _, unit in names]]
        else:
            head = [[self.units.format(name, unit) if unit else name for name, unit in names]]
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator=self.newline)
        writer.writerows([[self.title], []] if self.title else [])
        for row in (*head, *rows):
            writer.writerow([self.number(row[i]) if isinstance(row[i], float) else row[i] for i in order])
            text.write(self.newline * self.has_empty_rows)
        return text.getvalue().encode(self.encoding)


spellings = st.builds(
    Spelling,
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.booleans(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", "Brücke 12, Belastung; März", "Load test"]),
    st.booleans(),
    st.sampled_from(["lower", "upper", "title"]),
    st.sampled_from(["{} [{}]", "{} ({})", "{}[{}]", "row"]),
)
numbers = st.integers(-5_000_000, 5_000_000).map(lambda hundredths: hundredths / 100)
cases = st.sampled_from(["stop", "Fahrt ü1", "lane 1, slow", 'the "big" one', "a;b", "7"])
blanks = st.sampled_from(["", "NAN", "NaN", "n/a"])


@seeded
@given(
    spellings,
    st.permutations(range(5)),
    st.lists(st.tuples(cases, numbers, numbers), min_size=1, max_size=5),
    blanks,
)
def test_a_long_table_reads_back(tmp_path, spelling, order, rows, blank):
    columns = [("case", ""), ("quantity", ""), ("member", ""), ("x", "ft"), ("value", "µm/m")]
    cells = [(case, "strain", "G1", x, value) for case, x, value in (*rows, ("unread", 1.0, blank))]
    (tmp_path / "table").write_bytes(spelling.saved(columns, cells, order))
    table = read_readings(tmp_path / "table", need_values=True)
    assert [(r.case, r.x / 12, r.value * 1e6) for r in table.readings] == [pytest.approx(r) for r in rows]
    assert "dropped 1 reading with no value" in table.notes[-1]


@seeded
@given(
    spellings, st.permutations(range(3)), st.lists(st.tuples(cases, numbers, numbers), min_size=1, max_size=4)
)
def test_a_wide_table_reads_as_the_long_one(tmp_path, spelling, order, rows):
    columns = [("case", ""), ("G1", "mm"), ("G2 top_flange", "um/m")]
    (tmp_path / "table").write_bytes(spelling.saved(columns, rows, order))
    readings = read_readings(tmp_path / "table", need_values=True).readings
    for member, quantity, location, factor, column in (
        ("g1", "deflection", "", 25.4, 1),
        ("g2", "strain", "top_flange", 1e6, 2),
    ):
        own = [r for r in readings if r.member.lower() == member]
        assert [(r.case, r.quantity, r.location.lower(), r.value * factor) for r in own] == [
            pytest.approx((row[0], quantity, location, row[column])) for row in rows
        ]


@seeded
@given(spellings, st.permutations(range(4)), st.lists(st.tuples(numbers, numbers), min_size=1, max_size=4))
def test_wheels_read_back(tmp_path, spelling, order, rows):
    columns = [("case", ""), ("x", "m"), ("y", "in"), ("load", "lb")]
    (tmp_path / "table").write_bytes(spelling.saved(columns, [("a", x, y, 8500.0) for x, y in rows], order))
    wheels = read_wheels(tmp_path / "table")["a"]
    assert [(w.x * 0.0254, w.y, w.load) for w in wheels] == [pytest.approx((*row, 8.5)) for row in rows]


@seeded
@given(spellings, st.permutations(range(3)), st.lists(st.tuples(numbers, numbers), min_size=2, max_size=6))
def test_a_time_series_reads_back(tmp_path, spelling, order, rows):
    columns = [("time", "s"), ("P1", "mm"), ("S1", "µm/m")]
    cells = [(0.05 * index, *row) for index, row in enumerate(rows)]
    (tmp_path / "table").write_bytes(spelling.saved(columns, cells, order))
    record = read_record(tmp_path / "table")
    channels = sorted(record.channels, key=lambda channel: channel.name)
    assert record.step == pytest.approx(0.05) and [channel.unit for channel in channels] == ["mm", "µm/m"]
    assert pytest.approx(np.array(rows), abs=0.005) == np.array([channel.values() for channel in channels]).T


names = st.builds(
    "".join, st.tuples(st.sampled_from(["=", "+", "-", "@", "'="]), st.text("A1(,;\"'=)", max_size=6))
)


@settings(seeded, max_examples=30)
@given(names.map(lambda name: f"{name}x"), st.sampled_from([lambda f: csv_text(f).encode(), xlsx_bytes]))
def test_a_name_like_a_formula_survives_writing_and_reading(tmp_path, name, saved):
    frame = pd.DataFrame({"case": [name], "quantity": "deflection", "value": -0.25, "unit": "in"})
    (tmp_path / "table").write_bytes(saved(frame))
    [reading] = read_readings(tmp_path / "table", need_values=True).readings
    assert (reading.case, reading.value) == (name, -0.25)


SAMPLES = [
    b"case,quantity,member,x_ft,value,unit,noise\na,strain,G1,1.5,105,um/m,2\na,deflection,G2,3,0.2,in,\n",
    b"case;G1 [in];G2 top @ 3 ft (um/m)\nx_ft;1,5;\nstop;0,25;1.250,5\n",
    b"case,x_ft,y_ft,load_kip\nstop,1,2,8\nstop,1,8,8\n",
    b"time [s],P1 [mm],S1\n0,1.5,NAN\n0.1,1.6,2\n0.2,1.7,3\n",
    b"Date,P1\n15.05.2024 10:00:00,1\n15.05.2024 10:00:01,2\n15.05.2024 10:00:02,2\n",
    b'"TOA5"\n"TIMESTAMP","P1"\n"TS","mV"\n"","Smp"\n"2024-05-15 02:00:00",1\n"2024-05-15 02:00:00.5",2\n',
    b"Corrected accelerogram\nChan  2: Up\n"
    b" 3 points of accel data equally spaced at  .010 sec, in cm/sec2. (8f5.2)\n"
    b"  .10 -.20  .30\n",
    b'name = "a"\n[deck]\nspans = ["1 ft", 2]\n',
    xlsx_bytes(pd.DataFrame({"case": ["stop"], "G1 [in]": [0.2]})),
    tdms_bytes({"P1": np.arange(4.0)}),
]
splinters = st.binary(max_size=4) | st.text('\n\r\t",;[]()-.e90:# \0', max_size=4).map(str.encode)


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        content = (
            content[:start] + draw(splinters) + content[start + draw(st.sampled_from([0, 1, 5, 9999])) :]
        )
    return content


@settings(seeded, max_examples=400)
@given(damaged() | st.binary(max_size=100))
def test_any_bytes_give_a_result_or_our_own_error(tmp_path, content):
    path = tmp_path / "file"
    path.write_bytes(content)
    with suppress(InputError):
        assert all(np.isfinite(r.value) for r in read_readings(path, need_values=True).readings)
    with suppress(InputError):
        assert read_readings(path, need_values=False).readings
    with suppress(InputError):
        assert read_wheels(path)
    with suppress(InputError):
        record = read_record(path)
        assert record.step > 0 and {len(channel.samples) for channel in record.channels} == {len(record.time)}
    with suppress(InputError):
        assert isinstance(read_toml(path), dict)
    assert path.read_bytes() == content
