import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.xdist_group("service")


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--no-sandbox"])
        page = browser.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        expect.set_options(timeout=60_000)
        yield page
        browser.close()
    assert not errors


def test_from_the_inventory_to_a_permit(page, address):
    page.goto(address)
    expect(page.locator("tbody tr")).to_have_count(3)
    page.locator("a[href='#/runs/good']").click()
    expect(page.locator("main svg").first).to_be_visible()
    page.locator("a[href='#/runs/good/permit']").click()
    for load, verdict in (("5", "Pass"), ("200", "Fail")):
        for axle in (1, 2, 3):
            page.get_by_label(f"Axle {axle} load").fill(load)
        page.get_by_role("button", name="Rate it").click()
        expect(page.locator(".notice.lead")).to_contain_text(verdict)
