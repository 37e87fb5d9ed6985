"""A maker, a checker and a viewer on the page."""

from datetime import date

import pytest
from axe_playwright_python.sync_playwright import Axe
from exdate.app.book.kept.standing import store_book
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming.intake import add_upload
from exdate.app.desk.reviewing import proposals, settling
from exdate.app.desk.reviewing.review import set_fields
from exdate.app.mail import status
from exdate.app.team import users
from exdate.app.web.site import create_site
from playwright.sync_api import expect
from samples import BRENNHOLT
from visiting import CHROMIUM, Visitor, browsing, table_rows, words

PASSWORD = "correct horse"
TEAM = {"Root": "admin", "Maker": "approver", "Checker": "approver", "Analyst": "analyst", "Viewer": "viewer"}
ODD = BRENNHOLT.replace("EUR 0.90.", "EUR 0.90. The payout is parked with 3 trustees.")
BOOK = b"account,product,kind,expiry,call_put,strike,version,size,quantity\nAmes,BRH,option,2027-03,C,44.00,0,100,25\n"


def another(name, isin, code):
    return BRENNHOLT.replace("Brennholt Werke", name).replace("DE000BRH2L06", isin).replace("RH", code)


@pytest.fixture
def site(store, workers):
    for name, role in TEAM.items():
        users.add_user(store, name, role, None, "setup")
    proposals.configure(store, {"four_eyes": "on"}, "Root")
    return create_site(store.folder, workers, workers, as_of=date(2026, 12, 1))


@pytest.fixture
def visitor(site, store):
    return lambda name: Visitor(site, headers={"authorization": f"Bearer {users.renew_key(store, name, 'setup')}"})


def sign_in(page, store, name):
    users.set_password(store, name, PASSWORD, "setup")
    page.get_by_label("Your name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    expect(page.locator("#account")).to_contain_text(name)


def test_the_maker_cannot_approve_and_the_checker_sees_what_was_changed(site, store, take, program):
    action = take(BRENNHOLT)
    with browsing(site, program(*CHROMIUM)) as page:
        page.goto(f"/actions/{action}")
        sign_in(page, store, "Maker")
        expect(page.locator("#approve")).to_be_enabled()
        page.locator('[id="terms.special_dividend"]').fill("2.50")
        page.locator("#cum_price").fill("50.90")
        page.locator("#save-all").click()
        expect(page.locator("#barred")).to_contain_text("Maker changed the values")
        expect(page.locator("#approve")).to_be_disabled()
        page.get_by_label("Assigned to").select_option("Checker")
        page.locator("#assign").click()
        expect(page.locator("#history")).to_contain_text("assigned")
        page.get_by_role("button", name="Sign out").click()

        sign_in(page, store, "Checker")
        page.locator("#mine a.row").click()
        change = page.locator("#made tr", has_text="Special dividend").locator("td")
        expect(change).to_have_text(["Special dividend", "2.40", "2.50", "Maker", ""])
        page.locator("#approve").click()
        expect(page.locator("#status")).to_have_text("Approved")
    assert load_case(store, action).report.approval.by == "Checker"


def test_bulk_approval_and_the_next_action_respect_four_eyes(visitor, store, take):
    notices = (BRENNHOLT, another("Norda", "DE0007164600", "OR"), another("Sudra", "DE0007236101", "UD"))
    first, own, last = actions = [take(text) for text in notices]
    for action in actions:
        set_fields(store, action, {"cum_price": "50.90"}, "Maker" if action == own else "Analyst")
    maker, revisions = visitor("Maker"), {action: load_case(store, action).revision for action in actions}
    ticks = maker.tree("/queue").xpath("//input[@name='action']/@value")
    assert ticks == [f"{action}:{revisions[action]}" for action in (first, last)]
    assert "four eyes" in maker.submit("/approve", action=f"{own}:{revisions[own]}").json()["notes"][1]

    def onward(action):
        return maker.submit(f"/actions/{action}/decide", next="yes", revision=revisions[action])

    assert onward(own).status_code == 403
    assert onward(first).json()["location"] == f"/actions/{last}"
    assert "need another approver" in onward(last).json()["message"]


def test_a_lesson_waits_for_a_second_person(visitor, store, take):
    action, maker, checker = take(ODD), visitor("Maker"), visitor("Checker")
    form = {"finding": "1", "why": "harmless", "revision": load_case(store, action).revision}
    assert "second person" in maker.submit(f"/actions/{action}/dismiss", **form).json()["message"]
    assert "1 proposal waits for a second person" in words(checker.tree("/"))
    assert maker.tree("/learned").xpath("//*[@id='proposals']//button/@value") == ["declined"]
    assert maker.submit("/proposals/1", decision="confirmed").status_code == 403
    assert checker.submit("/proposals/1", decision="confirmed").status_code == 200
    assert "3 trustees" in table_rows(checker.tree("/learned"), "lessons")[0][1]


def test_today_shows_mine_first_and_the_queue_filters_by_assignee(visitor, store, take):
    take(BRENNHOLT)
    action, analyst = take(another("Norda", "DE0007164600", "OR")), visitor("Analyst")
    store_book(store, ("book.csv", BOOK), date(2026, 12, 1), "Analyst", {})
    assert analyst.submit(f"/actions/{action}/assign", assignee="Viewer").status_code == 422
    analyst.submit(f"/actions/{action}/assign", assignee="analyst")
    today = analyst.tree("/")
    assert today.xpath("//*[@id='today']/section/@id") == ["mine", "hits", "rest"]
    assert ([row[0] for row in table_rows(today, "mine")], table_rows(today, "rest")) == ([str(action)], [])
    (row,) = table_rows(visitor("Viewer").tree("/queue?assignee=Analyst"), "queue")
    assert (row[0], row[4]) == (str(action), "Waiting for price Assigned to Analyst")


def test_today_shows_a_mail_fault(visitor, store):
    status.report(store, "Mail out", "the server refuses")
    assert "the server refuses" in words(visitor("Viewer").tree("/"))


def test_people_see_no_control_that_they_cannot_use(visitor, store, take, workers):
    action = take(ODD.replace("3 trustees.", "3 trustees. The rest is held by 4 wardens."))
    settling.dismiss(store, action, "1", "Maker", "harmless")
    add_upload(store, workers, "menu.txt", b"Soup of the day")
    set_fields(store, take(another("Norda", "DE0007164600", "OR")), {"cum_price": "50.90"}, "Maker")
    pages, viewer, analyst = (
        ("/", "/queue", "/files", "/learned", f"/actions/{action}"),
        *map(visitor, ("Viewer", "Analyst")),
    )
    for path in pages:
        page = viewer.tree(path)
        assert page.xpath("//form[@method='post'][.//button or .//input[@type!='hidden']]") == [], path
        assert page.xpath("//a[contains(@href, 'seev') or contains(@href, '/enter') or @href='/users']") == [], path
        assert analyst.tree(path).xpath("//button[@name='decision' or @id='approve-selected']") == [], path
    assert viewer.tree(pages[-1]).xpath("//input[@id='terms.special_dividend'][@readonly]/@value") == ["2.40"]


def test_the_pages_for_a_team_fit_700_px_and_pass_axe(site, store, take, program):
    action = take(ODD)
    settling.dismiss(store, action, "1", "Root", "harmless")
    set_fields(store, action, {"cum_price": "50.90"}, "Root")

    def check(path):
        page.goto(path)
        page.evaluate("$$('.accounts details').forEach((details) => (details.open = true))")
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            results = Axe().run(page)
            assert results.violations_count == 0, (path, scheme, results.generate_report())
            assert page.evaluate("document.documentElement.scrollWidth") <= 700, path

    with browsing(site, program(*CHROMIUM)) as page:
        page.set_viewport_size({"width": 700, "height": 900})
        check("/login")
        sign_in(page, store, "Root")
        for path in ("/users", "/account", "/learned", f"/actions/{action}"):
            check(path)
        page.get_by_role("button", name="Sign out").click()
        sign_in(page, store, "Viewer")
        check(f"/actions/{action}")
