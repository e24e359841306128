import re
import shutil

import pytest

import calib
from tests.small import command


def test_the_report_needs_no_other_file_and_leads_with_the_decision(small_run):
    page = (small_run / "report.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page) and "<script" not in page
    headings = [
        "Post the bridge",
        "Engineer of record",
        "Calculation sheet</h2>",
        "The fit</h2>",
        "Diagnostics</h2>",
        "Provenance</h2>",
    ]
    places = [page.index(heading) for heading in headings]
    assert places == sorted(places)
    assert page.count("<img") == 12 and str(small_run.parent) not in page


def test_the_calculation_sheet_can_be_redone_by_hand(small_run):
    page = (small_run / "report.html").read_text().split('id="sheet"')[1].split("on the code rung")[0]
    rows = re.findall(r'<tr[^>]*><td>([^<]*)</td><td>[^<]*</td><td class="n">([-\d.,e]+)', page)
    sheet = {symbol: float(number.replace(",", "")) for symbol, number in rows}
    demand = sheet["LL"] + sheet.get("e", 0) * sheet.get("N", 0) / 12
    assert sheet["RF"] == pytest.approx((sheet["C"] - sheet["D"]) / (sheet["A2"] * demand), rel=2e-3)
    assert sheet["RF"] == pytest.approx(
        calib.open_run(small_run).rating("HS-20", "lfr", "inventory", "distribution").q50[0], rel=0.02
    )


def test_the_report_can_be_written_again_in_si(small_run, tmp_path):
    copy = shutil.copytree(small_run, tmp_path / "run")
    assert command("report", copy, "--units", "si").status == 0
    text = re.sub(r"<img[^>]*>", "", (copy / "report.html").read_text())
    assert "kN-m" in text and "kip-ft" not in text and " ksi" not in text


def test_a_notebook_gets_a_summary_and_figures_with_units(small_run):
    run = calib.open_run(small_run)
    assert "as-tested" in run._repr_html_()
    for name in ("rating", "fit", "members"):
        assert all("(" in axes.get_xlabel() + axes.get_ylabel() for axes in run.plot(name).axes)
    with pytest.raises(calib.InputError, match="trace"):
        run.plot("trase")
