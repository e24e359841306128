"""The pages and the printed report, in a real Chromium."""

import io
import re
import shutil
import tomllib

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import calib
from calib.report.dossier import Dossier
from calib.report.page import render_report
from calib.report.plots import plots_of
from calib.report.wording import floored
from calib.store.results import open_results
from tests.service.serving import RUNS, SECRET
from tests.small import BRIDGE, CAMPAIGN, HS_20, write_campaign

pytestmark = pytest.mark.xdist_group("service")
QUIET = ("background-networking", "component-update", "sync", "quic")
HOSTILE = "=SUM(A1)</style><script>alert(1)</script>"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    flags = ["--no-sandbox", "--no-first-run", *(f"--disable-{what}" for what in QUIET)]
    expect.set_options(timeout=120_000)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=flags) as own,
    ):
        yield own


@pytest.fixture
def page(browser, address):
    """Whatever a test does with it, there is no error in its console and no request to another host."""
    faults = []

    def keep_home(route):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    with browser.new_context() as context:
        context.set_default_timeout(120_000)
        context.route("**/*", keep_home)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield page
    assert not faults


def tab_to(page, target):
    target.wait_for()
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            assert target.evaluate("element => getComputedStyle(element).outlineStyle") != "none"
            return
    pytest.fail(f"Tab never reaches {target}")


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return download.value.path().read_bytes()


def test_the_inventory_marks_sorts_and_finds(page, address):
    page.goto(address)
    rows = page.locator("tbody tr")
    expect(rows).to_contain_text([re.compile(r"good.*\d\.\d\d.*Post"), "Damaged", "Untrusted"])
    assert not re.search(r"\d\.\d\d", rows.filter(has_text="starved").inner_text())
    for first in ("broken", "good"):
        page.get_by_role("button", name="Bridge").click()
        expect(rows.first).to_contain_text(first)
    page.get_by_label("Find a bridge").fill("STARV")
    rows.get_by_role("link").click()
    expect(page.locator(".notice")).to_contain_text("No rating: this run is untrusted")
    expect(page.get_by_role("link", name="Rate a permit")).to_have_count(0)


def test_a_bridge_shows_the_rating_that_is_chosen(page, address, small_run):
    run = calib.open_run(small_run)
    page.goto(f"{address}#/runs/good")
    expect(page.locator(".notice")).to_contain_text("Post the bridge")
    for vehicle, credit in (("Type 3", "distribution"), ("HS-20", "as-tested")):
        page.get_by_label("Vehicle").select_option(vehicle)
        page.get_by_label("Credit", exact=True).select_option(credit)
        factor = floored(run.rating(vehicle, "lfr", "inventory", credit).decision[0])
        expect(page.locator("#rating")).to_contain_text(f"{vehicle} rates {factor}")
        expect(page.locator("main svg").first).to_contain_text(f"decision {factor}")
    expect(page.locator("main svg").last.locator("line title")).to_have_count(4)
    assert len(pd.read_csv(io.BytesIO(downloaded(page, "Every rating as CSV")))) == len(run.rating())
    assert len(pd.read_excel(io.BytesIO(downloaded(page, "Every posting as xlsx")))) == len(run.posting())


def test_by_keyboard_alone_from_the_inventory_to_a_permit(page, address, small_run):
    page.goto(address)
    tab_to(page, page.get_by_label("Find a bridge"))
    page.keyboard.type("good")
    tab_to(page, page.locator("tbody a"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Vehicle"))
    page.keyboard.press("ArrowDown")
    expect(page.locator("#rating")).to_contain_text("Type 3 rates")
    page.keyboard.press("Shift+Tab")
    tab_to(page, page.get_by_role("link", name="Rate a permit"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Axle 1 load"))
    for number in ("8", "32", "14", "32", "14"):
        page.keyboard.type(number)
        page.keyboard.press("Tab")
    tab_to(page, page.get_by_role("button", name="Rate it"))
    page.keyboard.press("Enter")
    factor = calib.open_run(small_run).permit(tomllib.loads(HS_20), "lfr", None, "distribution").decision[0]
    expect(page.locator(".notice")).to_contain_text(f"The rating factor is {floored(factor)}. The chance")


def test_a_permit_passes_and_fails_and_its_truck_is_drawn(page, address):
    page.goto(f"{address}#/runs/good/permit")
    page.get_by_role("button", name="Add an axle").click()
    expect(page.get_by_role("img", name="A truck of 4 axles")).to_be_visible()
    for load, verdict in ((3, "Pass"), (200, "Fail")):
        for axle in (1, 2, 3, 4):
            page.get_by_label(f"Axle {axle} load").fill(str(load))
        expect(page.locator(".notice")).to_have_count(0)
        expect(page.locator("figcaption")).to_contain_text(f"{4 * load} kip")
        page.get_by_role("button", name="Rate it").click()
        expect(page.locator(".notice strong")).to_have_text(verdict)


def test_every_page_fits_a_phone(page, address):
    page.set_viewport_size({"width": 360, "height": 700})
    pages = {"": "tbody", "#/runs/good": "svg", "#/runs/good/permit": ".axles", "#/upload": "[type=file]"}
    for route, last in (pages | {"#/api": "code", f"{RUNS[1:]}/good/report": "img"}).items():
        page.goto(address + route)
        expect(page.locator(last).first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, route
        if "report" not in route:
            assert page.evaluate(
                "[...document.querySelectorAll('.wide')].every(x => x.scrollWidth <= x.clientWidth)"
            )


def test_an_uploaded_campaign_finishes_and_its_name_stays_text(page, address, runs, tmp_path):
    quick = CAMPAIGN.replace("samples = 32", 'method = "none"\n[cross_validation]\nleave_out = "none"')
    write_campaign(tmp_path, BRIDGE.replace('"Small"', f'"{HOSTILE}"'), quick)
    page.goto(address)
    page.get_by_role("link", name="New campaign").click()
    for label, name in (("Bridge file", "bridge.toml"), ("Campaign file", "campaign.toml")):
        page.get_by_label(label).set_input_files(tmp_path / name)
    page.get_by_label("Measurements").set_input_files(tmp_path / "measurements.csv")
    page.get_by_label("Token").fill(SECRET)
    page.get_by_role("button", name="Check and run").click()
    expect(page.get_by_role("status")).to_contain_text("% done")
    page.get_by_role("link", name="See the result").click(timeout=800_000)
    expect(page.locator("#rating")).to_contain_text("HS-20 rates")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    id = page.url.rpartition("/")[2]
    page.get_by_role("link", name="Report", exact=True).click()
    expect(page.locator("#rating h1")).to_have_text(HOSTILE)
    assert "<script" not in (runs / id / "report.html").read_text()
    page.goto(address)
    expect(page.get_by_role("link", name=HOSTILE)).to_be_visible()
    assert f",'{HOSTILE}," in downloaded(page, "The list as CSV").decode()
    sheet = openpyxl.load_workbook(io.BytesIO(downloaded(page, "The list as xlsx"))).active
    assert [cell.data_type for row in sheet for cell in row if cell.value == HOSTILE] == ["s"]
    shutil.rmtree(runs / id)


@pytest.fixture(scope="module")
def crowded_report(small_run):
    """With all that a first page can be made to say."""
    words = "The gauge reads more than its neighbours do. " * 20
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dossier, "warnings", [words] * 9)
        patch.setattr(Dossier, "earlier", words[:160])
        patch.setattr("calib.report.page.bridge_facts", lambda *_: words[:700])
        patch.setattr("calib.report.page.plots_of", lambda dossier: {"rating": plots_of(dossier)["rating"]})
        return render_report(open_results(small_run)).decode()


@pytest.mark.parametrize(("width", "height"), [(8.5, 11), (8.27, 11.69)], ids=["Letter", "A4"])
@pytest.mark.parametrize("is_crowded", [False, True])
def test_the_signers_page_is_one_sheet(page, small_run, crowded_report, is_crowded, width, height):
    page.set_viewport_size({"width": int(96 * (width - 1.1)), "height": 900})
    page.emulate_media(media="print")
    page.set_content(crowded_report if is_crowded else (small_run / "report.html").read_text())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    signatures = page.locator(".signature").bounding_box()
    assert signatures["y"] + signatures["height"] <= 96 * (height - 1.1)
