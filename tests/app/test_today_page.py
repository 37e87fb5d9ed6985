"""The first page, and the look of all the lists."""

from datetime import date

import pytest
from axe_playwright_python.sync_playwright import Axe
from exdate.app.web.site import create_site
from playwright.sync_api import expect
from samples import BRENNHOLT, CORPUS
from visiting import CHROMIUM, DROP, Visitor, browsing, table_rows, words

DAY = date(2027, 1, 11)
BOOK = ("book.csv", (CORPUS / "positions.csv").read_bytes())
SMALL = (
    "account,product,kind,expiry,call_put,strike,version,size,quantity\n<i>Ames,BRH,option,2027-03,C,44.00,0,100,25\n"
)
UNADJUSTED = ("clearer.csv", SMALL.encode())
CONTRAST = """() => {
    const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
        .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4))
        .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0.05);
    return Math.min(...$$("input:not([type=hidden], [type=checkbox], .unseen), select").map((field) => {
        const style = getComputedStyle(field);
        const [edge, ground] = [style.borderTopColor, style.backgroundColor].map(light);
        return parseFloat(style.borderTopWidth) ? Math.max(edge / ground, ground / edge) : 0;
    }));
}"""


@pytest.fixture
def site(corpus_desk, workers):
    return create_site(corpus_desk, workers, workers, as_of=DAY)


@pytest.fixture
def visitor(site):
    return Visitor(site)


def warnings(visitor, path="/"):
    return " ".join(map(words, visitor.tree(path).find_class("warning")))


def test_without_a_book_the_page_says_so_and_lists_the_actions(visitor):
    assert "has no book" in warnings(visitor)
    assert "1 file was set aside" in warnings(visitor)
    assert table_rows(visitor.tree("/"), "rest")[0][1:3] == [
        "2027-01-11today",
        "Brennholt Werke AG: special dividend DE000BRH2L06",
    ]


@pytest.mark.parametrize(
    "query", ["q=", "status=ready", "exchange=eurex", "from=2027-01-01", "to=2027-01-01", "page=1"]
)
def test_the_released_addresses_of_the_queue_still_lead_to_it(visitor, query):
    assert visitor.tree(f"/?{query}").findtext(".//h1") == "Queue"


def test_what_touches_the_book_comes_first_with_what_is_at_stake(visitor):
    assert visitor.submit("/positions", BOOK, as_of="2027-01-08").status_code == 200
    page = visitor.tree("/")
    brennholt, tessin = table_rows(page, "hits")
    # 25 x 100 x 44.00 + 10 x 100 x 45.612 + 15 x 100 x 48.00, and 6 x 10 x 600.00
    assert brennholt[2:] == ["Client A, House", "50 3 positions", "EUR 227,612.00", "Ready Check and approve."]
    assert tessin[4] == "CHF 36,000.00"
    assert not any("Brennholt" in row[2] for row in table_rows(page, "rest"))
    assert "stale" not in warnings(visitor)
    assert "stale" in warnings(visitor, "/?as_of=2027-01-13")


def test_later_hits_are_one_click_away(visitor, monkeypatch):
    monkeypatch.setattr("exdate.app.book.touching.today.HITS", 1)
    visitor.submit("/positions", BOOK, as_of="2027-01-08")
    (more,) = visitor.tree("/").xpath("//*[@id='hits']/p/a/@href")
    assert len(table_rows(visitor.tree(more), "hits")) == 2


def test_an_undated_action_on_the_book_is_shown_as_incomplete(store, take, workers, tmp_path):
    take(BRENNHOLT.replace("Effective Date: 12 January 2027\n", ""))
    visitor = Visitor(create_site(tmp_path / "desk", workers, workers, as_of=date(2026, 12, 8)))
    visitor.submit("/positions", BOOK, as_of="2026-12-07")
    (row,) = table_rows(visitor.tree("/"), "incomplete")
    assert row[0] == "undated"
    assert "no effective date" in row[-1]


@pytest.mark.parametrize("path", ["/positions", "/reconcile"])
@pytest.mark.parametrize(
    ("file", "day"), [(BOOK, ""), (BOOK, "soon"), (None, "2027-01-08"), (("x.csv", b"\0\1"), "2027-01-08")]
)
def test_a_bad_upload_is_refused_and_changes_nothing(visitor, path, file, day):
    assert visitor.submit(path, file, as_of=day).status_code == 422
    assert "has no book" in warnings(visitor)


@pytest.mark.parametrize("day", ["soon", "0001-01-01", "9999-12-31"])
def test_an_impossible_day_is_refused(visitor, day):
    assert visitor.get(f"/?as_of={day}").status_code == 422


def break_the_book(visitor):
    visitor.submit("/positions", ("book.csv", SMALL.encode()), as_of="2027-01-11")
    assert visitor.submit("/reconcile", UNADJUSTED, as_of="2027-01-12").status_code == 200


def test_a_break_stays_until_it_is_settled_with_a_reason(visitor):
    break_the_book(visitor)
    page = visitor.tree("/")
    strike = next(row for row in table_rows(page, "breaks") if row[4] == "Strike")
    assert strike[2].startswith("<i>Ames")
    assert strike[5:7] == ["41.79", "44.00"]  # 44.00 x 45.40 / 47.80
    assert strike[7].startswith("Not adjusted")
    ticks = {"break": page.xpath("//input[@name='break']/@value")}
    assert visitor.submit("/breaks/settle", **ticks).status_code == 422
    assert visitor.submit("/breaks/settle", why="the clearer rebooks", **ticks).status_code == 200
    assert table_rows(visitor.tree("/"), "breaks") == []


def test_every_list_fits_700_px_and_passes_axe_in_light_and_dark(site, visitor, program):
    break_the_book(visitor)
    visitor.submit("/approve", action=visitor.tree("/queue").xpath("//input[@name='action']/@value")[1])
    with browsing(site, program(*CHROMIUM)) as page:
        page.set_viewport_size({"width": 700, "height": 900})
        for path in ("/", "/queue?sort=title", "/calendar", "/files", "/learned", "/nowhere"):
            page.goto(path)
            for scheme in ("light", "dark"):
                page.emulate_media(color_scheme=scheme)
                results = Axe().run(page)
                assert results.violations_count == 0, (path, scheme, results.generate_report())
                assert page.evaluate("document.documentElement.scrollWidth") <= 700, path
                assert page.evaluate(CONTRAST) >= 3, (path, scheme)


def test_ready_actions_are_ticked_and_approved_in_the_browser(site, program):
    with browsing(site, program(*CHROMIUM)) as page:
        page.goto("/queue?exchange=euronext")
        page.get_by_label("Select all ready actions").check()
        page.locator("a.row").first.press("x")
        page.get_by_role("button", name="Approve selected (4)").click()
        expect(page.get_by_role("link", name="Approved 4")).to_be_visible()
        expect(page.get_by_label("Exchange")).to_have_value("euronext")


def test_a_book_that_is_dropped_on_its_card_waits_for_its_day(site, program):
    with browsing(site, program(*CHROMIUM)) as page:
        page.goto("/")
        page.locator("#book p").evaluate(DROP, ["book.csv", SMALL])
        expect(page.locator("#book [name=as_of]")).to_be_focused()
        page.locator("#book [name=as_of]").fill("2027-01-08")
        page.get_by_role("button", name="Store the book").click()
        expect(page.locator("#standing-book")).to_have_text("Book of 2027-01-08: 1 position from book.csv")
