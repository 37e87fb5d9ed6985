"""An analyst's day, in real Chromium against `exdate serve`."""

import re
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright
from samples import BRENNHOLT_PDF, EXDATE, TEXTS

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
DROP = """bytes => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "notice.pdf"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def page(tmp_path, program):
    chromium = program("chromium", "chromium-browser", "google-chrome", "chrome")
    (tmp_path / "inbox").mkdir()
    command = [*EXDATE, "serve", tmp_path / "inbox", "--desk", tmp_path / "desk", "--port", "0", "--interval", "0.2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = re.search(r"http://\S+", server.stderr.readline())[0]
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            opened, errors = browser.new_page(viewport={"width": 1366, "height": 768}), []
            opened.on("pageerror", errors.append)
            expect.set_options(timeout=30_000)
            opened.goto(address)
            yield opened
            assert errors == []
        finally:
            server.terminate()


def test_drop_highlight_correct_price_approve_and_open_the_report(page):
    expect(page.get_by_text("The desk is empty")).to_be_visible()
    page.evaluate(DROP, list(BRENNHOLT_PDF.read_bytes()))
    expect(page.locator("h1")).to_have_text("Brennholt Werke AG: special dividend")
    expect(page.locator("#status")).to_have_text("Waiting for price")

    dividend = page.locator('[id="terms.special_dividend"]')
    expect(page.locator(".sheet img")).to_have_js_property("naturalHeight", 1700)
    dividend.click()
    expect(page.locator(".sheet mark")).to_be_in_viewport()
    mark, sheet = (page.locator(selector).bounding_box() for selector in (".sheet mark", ".sheet"))
    assert mark["width"] / sheet["width"] == pytest.approx(43.4 / 595, abs=0.005)  # "EUR 2.40" in 10 pt Helvetica

    dividend.fill("2,4x")
    dividend.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("is not a number")
    dividend.fill("2,50")
    page.get_by_label("Why Special dividend changes").fill("per press release")
    page.keyboard.press("Enter")
    expect(page.locator("#history")).to_contain_text("per press release")

    page.keyboard.press("Escape")
    page.keyboard.press("p")
    page.keyboard.type("50.90")
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("Ratio 0.95000000")
    expect(page.get_by_text("(50.90 - 0.90 - 2.50) / (50.90 - 0.90)")).to_be_in_viewport()
    page.locator("#calculation input[type=file]").set_input_files(
        {"name": "s.csv", "mimeType": "text/csv", "buffer": b"strike\n40\n"}
    )
    expect(page.locator("#calculation")).to_contain_text("38.00")

    page.get_by_label("Comment").fill("checked")
    page.get_by_role("button", name="Approve").click()
    expect(page.locator("#status")).to_have_text("Approved")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open the approved report").click()
    expect(opened.value.locator("body")).to_contain_text("0.95000000")
    expect(opened.value.locator("body")).not_to_contain_text("Draft")


def test_a_watched_file_joins_the_queue_and_its_text_is_highlighted(page, tmp_path):
    (tmp_path / "inbox" / "update.txt").write_text("😀\n" + TEXTS["duinrand-special-dividend-update"], encoding="utf-8")
    expect(page.locator("a.row")).to_have_count(1)
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    page.locator('[id="terms.special_dividend"]').click()
    expect(page.locator(".text mark")).to_have_text(["€ 1.75", "€ 1.90"])
