"""An analyst's day, in real Chromium against `exdate serve`."""

import re
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright
from samples import BRENNHOLT, BRENNHOLT_PDF, EXDATE, TEXTS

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
    page.get_by_role("button", name="Approve", exact=True).click()
    expect(page.locator("#status")).to_have_text("Approved")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open the approved report").click()
    expect(opened.value.locator("body")).to_contain_text("0.95000000")
    expect(opened.value.locator("body")).not_to_contain_text("Draft")


def test_a_watched_file_joins_the_queue_and_its_text_is_highlighted(page, tmp_path):
    page.get_by_role("link", name="Queue", exact=True).click()
    page.wait_for_url("**/queue")
    (tmp_path / "inbox" / "update.txt").write_text("😀\n" + TEXTS["duinrand-special-dividend-update"], encoding="utf-8")
    expect(page.locator("a.row")).to_have_count(1)
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    page.locator('[id="terms.special_dividend"]').click()
    expect(page.locator(".text mark")).to_have_text(["€ 1.75", "€ 1.90"])


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def by_id(page, name):
    return page.locator(f'[id="{name}"]')


@pytest.fixture
def priced(page):
    page.locator("#upload input[type=file]").set_input_files(file("n.txt", BRENNHOLT))
    page.locator("#cum_price").fill("50.90")
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_have_text("Ready")
    return page


def refuses_approval(page):
    page.locator("#approve").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Not approved")
    expect(page.locator("#status")).to_have_text("Ready")


def test_approval_waits_until_all_that_is_typed_is_saved(priced):
    page = priced
    by_id(page, "terms.special_dividend").fill("2.50")
    page.get_by_label("Why Special dividend changes").fill("per press release")
    page.locator("#add summary").click()
    page.get_by_label("Product code").fill("BRHX")
    by_id(page, "new product kind").select_option("future")
    page.locator("#user").fill("Ada")
    page.locator("#approve").click()
    expect(page.get_by_role("alert")).to_contain_text("Not approved")
    expect(page.locator(".changed")).to_have_count(3)

    page.locator("#company").fill("Brennholt AG")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_contain_text("Brennholt AG")
    expect(page.locator("#unsaved")).to_contain_text("Your name, Special dividend, Product code, Kind.")
    refuses_approval(page)

    page.locator("#save-all").click()
    expect(page.locator("#result")).to_contain_text("Ratio 0.95000000")
    expect(page.locator("#result")).to_be_in_viewport()
    expect(page.locator(".changed")).to_have_count(0)
    expect(by_id(page, "products.BRHX.kind")).to_have_value("future")
    expect(page.locator("#history")).to_contain_text("per press release")
    page.locator("#approve").click()
    expect(page.locator("#timeline")).to_contain_text("Approved by Ada")


def test_selects_and_values_that_come_without_an_event_hold_the_approval(priced):
    page = priced
    page.locator("#method").select_option("basket")
    refuses_approval(page)
    page.locator("#discard").click()
    page.locator("#cum_price").evaluate("input => input.value = '60'")
    refuses_approval(page)
    page.locator("#discard").click()

    page.on("dialog", lambda dialog: dialog.accept())
    page.locator("#cum_price").fill("70")
    page.reload()
    expect(page.locator("#cum_price")).to_have_value("50.90")
    page.locator("#cum_price").fill("70")
    page.get_by_role("link", name="Calendar", exact=True).click()
    page.wait_for_url("**/calendar")
    page.go_back()
    expect(page.locator("#cum_price")).to_have_value("50.90")
    page.locator("#approve").click()
    expect(page.locator("#status")).to_have_text("Approved")


def test_without_the_script_typing_takes_the_approve_button_away(priced):
    page = priced.context.browser.new_page(java_script_enabled=False)
    page.goto(priced.url)
    expect(page.locator("#approve")).to_be_visible()
    page.locator("#cum_price").press_sequentially("1")
    page.keyboard.press("Tab")
    expect(page.locator("#approve")).to_be_hidden()


def test_an_unknown_column_is_asked_about_and_the_notes_stay(priced):
    page, chooser = priced, priced.locator("#calculation input[type=file]")
    files = [file("a.csv", "strike,quantity,<i>Way</i>\n40,3,S\n42,1,L\n"), file("b.csv", "strike,quantity\n44,1\n")]
    chooser.set_input_files(files)
    expect(page.locator(".question")).not_to_contain_text("--")
    page.get_by_label("What does the column “<i>Way</i>” hold?").select_option("side")
    page.get_by_role("button", name="Remember").click()
    expect(page.locator("#notes")).to_contain_text("Upload the file again")
    chooser.set_input_files(files)
    expect(page.locator("#replaces")).to_contain_text("3 row(s)")
    page.evaluate(
        DROP.replace("document.body", "document.querySelector('[data-takes]')").replace("pdf", "csv"),
        list(b"strike\n46\n"),
    )
    expect(page.locator("#notes")).to_contain_text("replaces 3 of the 3 rows")


def test_a_rejection_is_lifted_and_a_doubtful_link_forced(priced):
    page = priced
    page.locator("#comment").fill("not ours")
    page.locator("#reject").click()
    expect(page.locator("#standing")).to_contain_text("The rejection stands")
    page.locator("#reopen").click()
    expect(page.locator("#status")).to_have_text("Ready")

    other = BRENNHOLT.replace("Brennholt Werke", "Norda").replace("DE000BRH2L06", "DE000LVNTA18").replace("BRH", "NOR")
    page.locator("#upload input[type=file]").set_input_files(file("other.txt", other))
    expect(page.locator("h1")).to_contain_text("Norda")
    page.get_by_label("Link with action number").fill("1")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("are not linked, since")
    page.get_by_label("Why are they one action?").fill("renamed")
    page.get_by_role("button", name="Link them anyway").click()
    expect(page.locator("#history")).to_contain_text("renamed (forced")
    expect(page.locator("[data-show]")).to_have_count(2)
