"""An analyst's whole day, in Chromium."""

import re
from datetime import date
from zipfile import ZipFile

from exdate.app.web.site import create_site
from playwright.sync_api import expect
from samples import BRENNHOLT
from visiting import CHROMIUM, DROP, browsing

NOTICE = BRENNHOLT.replace("Effective Date:", "Cut-over:").replace(
    "\nProcedure",
    "\nThe special dividend amounts to EUR 2.50 per share.\n\n"
    "Holders of the silver certificates should consult the annex before acting.\n\nProcedure",
)
TITLES = "account,product,kind,expiry,call_put,strike,version,size,quantity\n"
BOOK = f"""{TITLES}Ames,BRH,option,2027-03,C,40.00,0,100,10
Boyd,BRH,option,2027-03,P,60.00,0,100,-5
Boyd,ZZZ,option,2027-03,C,10.00,0,100,3
"""
# The ratio is (50.90 - 0.90 - 2.50) / (50.90 - 0.90) = 0.95, and Eurex rounds the size of 105.26 to whole shares.
# The clearer has forgotten Boyd's put.
CLEARER = f"""{TITLES}Boyd,ZZZ,option,2027-03,C,10.00,0,100,3
Boyd,BRH,option,2027-03,P,60.00,0,100,-5
Ames,BRH,option,2027-03,C,38.00,1,105,10
"""
BOX_OF = """(holder, words) => {
    const walker = document.createTreeWalker(holder, NodeFilter.SHOW_TEXT);
    while (walker.nextNode() && !walker.currentNode.data.includes(words));
    const [range, start] = [new Range(), walker.currentNode.data.indexOf(words)];
    range.setStart(walker.currentNode, start);
    range.setEnd(walker.currentNode, start + words.length);
    return range.getBoundingClientRect().toJSON();
}"""


def upload(page, form, text, day):
    file = {"name": f"{form}.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.locator(f"#{form} [type=file]").set_input_files(file)
    page.locator(f"#{form} [name=as_of]").fill(day)
    page.locator(f"#{form} button").click()


def settle_findings(page):
    """A conflict and an unread sentence take one click each, and a missing date two."""
    cards = page.locator(".card")
    page.get_by_role("button", name="Take 2.50").click()
    expect(page.locator('[id="terms.special_dividend"]')).to_have_value("2.50")

    silver = cards.filter(has_text="silver certificates")
    silver.get_by_role("button", name="never ask").click()
    expect(silver).to_have_count(0)

    page.locator(".original").evaluate("pane => pane.scrollTo(0, 0)")
    box = page.locator(".text").evaluate(BOX_OF, "January")
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.locator("#menu").get_by_role("button", name="Effective date").click()
    expect(page.locator("#effective_date")).to_have_value("2027-01-12")
    expect(cards).to_have_count(0)


def check_letters(page, action):
    letter = page.request.get(f"{action}/letter.html?account=Ames").text()
    assert "38.00" in letter
    assert "Boyd" not in letter
    with page.expect_download() as download:
        page.get_by_role("link", name="Letters for action").click()
    with ZipFile(download.value.path()) as archive:
        drafts = sorted(name for name in archive.namelist() if name.endswith(".eml"))
    assert ["ames" in drafts[0].lower(), "boyd" in drafts[1].lower(), len(drafts)] == [True, True, 2]


def test_book_drop_settle_price_approve_letter_and_reconcile(store, workers, program):
    site = create_site(store.folder, workers, workers, as_of=date(2027, 1, 11))
    with browsing(site, program(*CHROMIUM)) as page:
        page.goto("/")
        upload(page, "book", BOOK, "2027-01-11")
        expect(page.locator("#standing-book")).to_contain_text("3 positions")

        page.locator("body").evaluate(DROP, ["notice.txt", NOTICE])
        expect(page.locator("#status")).to_have_text("Needs review")
        action = page.url
        settle_findings(page)
        expect(page.locator("#status")).to_have_text("Waiting for price")

        page.get_by_role("link", name="Today").click()
        hit = page.locator("#hits tbody tr")
        expect(hit).to_contain_text("Ames, Boyd")
        expect(hit).to_contain_text("70,000.00")  # 10 x 100 x 40.00 + 5 x 100 x 60.00
        expect(hit).to_contain_text("Waits for the closing price")
        hit.get_by_role("link", name="Brennholt").click()

        page.locator("#cum_price").fill("50.90")
        page.keyboard.press("Enter")
        expect(page.locator("#result")).to_contain_text("0.95000000")
        page.locator("#approve").click()
        expect(page.locator("#status")).to_have_text("Approved")
        page.get_by_role("link", name="Today").click()
        check_letters(page, action)

        page.goto("/?as_of=2027-01-12")
        upload(page, "check", CLEARER, "2027-01-12")
        breaks = page.locator("#breaks")
        expect(breaks.locator("tr", has_text="Strike").last).to_contain_text(
            re.compile(r"57.00\s+60.00\s+Not adjusted")
        )
        expect(breaks).not_to_contain_text("Ames")
        page.locator("#close-notes").click()
        page.get_by_label("Select all breaks").check()
        page.get_by_label("How the selected breaks were settled").fill("The clearer rebooks today")
        page.get_by_role("button", name="Settle selected").click()
        expect(page.locator("#toast")).to_contain_text("settled")
        expect(breaks).to_have_count(0)
    assert set(store.column("SELECT why FROM history WHERE what = 'settled'")) == {"The clearer rebooks today"}
