"""Each way to settle a finding, in real Chromium."""

import socket
from threading import Thread

import pytest
import uvicorn
from axe_playwright_python.sync_playwright import Axe
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.reviewing.lessons import lessons
from exdate.app.web.site import create_site
from playwright.sync_api import expect, sync_playwright
from samples import BRENNHOLT, BRENNHOLT_PDF

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
WORDS = """(holder, words) => {
    const texts = document.createTreeWalker(holder, NodeFilter.SHOW_TEXT);
    while (texts.nextNode() && !texts.currentNode.data.includes(words));
    const range = new Range(), start = texts.currentNode.data.indexOf(words);
    range.setStart(texts.currentNode, start);
    range.setEnd(texts.currentNode, start + words.length);
    const pane = holder.parentNode;
    pane.scrollTop += range.getBoundingClientRect().top - pane.getBoundingClientRect().top - 60;
    return range.getBoundingClientRect().toJSON();
}"""
ODD = "Holders of the lilac tranche are treated otherwise."
ODDER = "Holders of the amber tranche receive nothing at all."
TWO_AMOUNTS = BRENNHOLT.replace("Procedure", "The special dividend is EUR 2.60 per share.\n\nProcedure")
NO_AMOUNT = BRENNHOLT.replace("of EUR 2.40 per share on top", "on top").replace(
    "Futures\n", "Futures\n\nThe lilac cheque will read 2.45 this time.\n"
)


def saying(*sentences, notice=BRENNHOLT):
    return notice.replace("Procedure", "\n\n".join((*sentences, "Procedure")))


def of_norda(notice):
    return notice.replace("Brennholt Werke", "Norda").replace("DE000BRH2L06", "DE000LVNTA18").replace("RH", "NO")


@pytest.fixture
def page(store, workers, program, tmp_path):
    chromium = program("chromium", "chromium-browser", "google-chrome", "chrome")
    server = uvicorn.Server(uvicorn.Config(create_site(tmp_path / "desk", workers, workers), log_level="error"))
    with socket.create_server(("127.0.0.1", 0)) as listener, sync_playwright() as playwright:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        (thread := Thread(target=server.run, args=([listener],))).start()
        try:
            browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
            opened, errors = browser.new_page(viewport={"width": 1366, "height": 768}, base_url=address), []
            opened.on("pageerror", errors.append)
            expect.set_options(timeout=30_000)
            yield opened
            browser.close()
            assert errors == []
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def review(page, take):
    def show(content, name="notice.txt"):
        page.goto(f"/actions/{(action := take(content, name))}")
        return action

    return show


def field(page, path):
    return page.locator(f'[id="{path}"]')


def point_at(page, words, *, drag=False):
    box = page.locator(".original:visible .text").evaluate(WORDS, words)
    y = box["y"] + box["height"] / 2
    page.mouse.move(box["left"] + 1, y)
    page.mouse.down()
    page.mouse.move((box["right"] if drag else box["left"] + 2) - 1, y)
    page.mouse.up()
    expect(page.locator("#menu")).to_be_visible()


def test_one_key_chooses_between_two_values_and_another_undoes_it(page, review):
    review(TWO_AMOUNTS)
    expect(page.locator(".card")).to_have_count(1)
    expect(page.locator(".text mark").first).to_be_in_viewport()
    first = field(page, "terms.special_dividend").input_value()
    (other,) = {"2.40", "2.60"} - {first}
    page.keyboard.press(page.get_by_role("button", name=f"Take {other}").get_attribute("data-key"))
    expect(page.locator(".card")).to_have_count(0)
    expect(field(page, "terms.special_dividend")).to_have_value(other)
    expect(page.locator("#settled")).to_contain_text(f"Special dividend is {other}")

    page.keyboard.press("u")
    expect(page.locator(".card")).to_have_count(1)
    expect(field(page, "terms.special_dividend")).to_have_value(first)
    page.get_by_role("button", name=f"Keep {first}").click()
    expect(page.locator("#status")).to_have_text("Waiting for price")


def test_a_value_is_typed_on_its_card(page, review):
    review(TWO_AMOUNTS)
    page.keyboard.press("e")
    page.keyboard.type("2,5x\n")
    expect(page.locator(".card").get_by_role("alert")).to_contain_text("is not a number")
    page.keyboard.press("Backspace")
    page.keyboard.press("Enter")
    expect(page.locator(".card")).to_have_count(0)
    expect(field(page, "terms.special_dividend")).to_have_value("2.5")
    expect(page.locator(".changed")).to_have_count(0)


@pytest.mark.parametrize("form", ["txt", "html"])
def test_a_click_in_the_notice_fills_the_field_and_settles_its_sentence(page, review, form):
    as_html = "<!doctype html><html><body>" + "".join(f"<p>{line}</p>" for line in NO_AMOUNT.splitlines())
    review(as_html if form == "html" else "😀\n" + NO_AMOUNT, f"notice.{form}")
    expect(page.locator(".card[data-code=missing_term]")).to_have_count(1)
    expect(page.locator(".text .unread")).to_contain_text(["The lilac cheque will read"])
    before = page.locator(".card").count()
    point_at(page, "2.45")
    page.keyboard.press("1")
    expect(field(page, "terms.special_dividend")).to_have_value("2.45")
    expect(page.locator(".card")).to_have_count(0)
    field(page, "terms.special_dividend").click()
    expect(page.locator(".text mark")).to_have_text("2.45")

    page.keyboard.press("Escape")
    page.keyboard.press("u")
    expect(page.locator(".card")).to_have_count(before)


def test_a_drag_over_a_pdf_fills_a_field(page, review):
    review(BRENNHOLT_PDF.read_bytes(), "notice.pdf")
    expect(page.locator(".sheet img")).to_have_js_property("naturalHeight", 1700)
    field(page, "terms.ordinary_dividend").click()
    box = page.locator(".sheet mark").bounding_box()
    page.mouse.move(box["x"] + 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 2, box["y"] + box["height"] / 2)
    page.mouse.up()
    page.locator("#menu").get_by_role("button", name="Special dividend EUR 0.90").click()
    expect(field(page, "terms.special_dividend")).to_have_value("0.90")
    expect(page.locator("#history")).to_contain_text("selected in the notice: EUR 0.90")


def test_a_file_set_aside_is_entered_from_its_words(page, take):
    assert take("Dear all,\n\nNorda Werke (DE000LVNTA18) has news for 14 June 2027.\n") is None
    page.goto("/enter?notice=1")
    point_at(page, "Norda Werke", drag=True)
    page.locator("#menu").get_by_role("button", name="Company").click()
    for words in ("LVNTA", "June"):
        point_at(page, words)
        page.keyboard.press("1")
    page.get_by_label("Exchange").select_option("eurex")
    page.locator("[name=actions]").select_option("special_dividend")
    page.get_by_role("button", name="Create").click()
    expect(page.locator("h1")).to_have_text("Norda Werke: special dividend")
    expect(page.locator("#isin")).to_have_value("DE000LVNTA18")
    expect(page.locator("#effective_date")).to_have_value("2027-06-14")
    page.locator("#effective_date").click()
    expect(page.locator(".text mark")).to_have_text("14 June 2027")


def test_sentences_are_dismissed_by_key_or_with_a_typed_reason_and_restored(page, review, store):
    review(saying(ODD, ODDER))
    expect(page.locator(".text .unread")).to_have_text([ODD, ODDER])
    page.keyboard.press("x")
    expect(page.locator(".text .unread")).to_have_text([ODDER])
    assert [(lesson.sentence, lesson.undone) for lesson in lessons(store)] == [(ODD, False)]
    page.keyboard.press("r")
    page.keyboard.type("<b>no such</b> tranche\n")
    expect(page.locator("#status")).to_have_text("Waiting for price")

    page.locator("#settled summary").click()
    expect(page.locator("#settled")).to_contain_text("<b>no such</b> tranche")
    page.locator(".restore", has_text=ODD).get_by_role("button", name="Undo").click()
    expect(page.locator(".text .unread")).to_have_text([ODD])
    assert [(lesson.sentence, lesson.undone) for lesson in lessons(store)] == [(ODD, True)]


def test_a_slow_double_click_settles_one_finding(page, review, store):
    action = review(saying(ODD, ODDER))
    page.get_by_role("button", name="Harmless here").first.click()
    expect(page.locator(".card")).to_have_count(1)
    page.get_by_role("button", name="Harmless here").dispatch_event("click", {"detail": 2})
    page.get_by_label("Another reason").fill("read it")
    page.keyboard.press("Enter")
    expect(page.locator(".card")).to_have_count(0)
    assert [entry.why for entry in load_case(store, action).settled] == ["harmless in this notice", "read it"]


def test_a_proposed_link_is_declined_by_one_key(page, take, review):
    take(BRENNHOLT)
    review(BRENNHOLT.replace("12 January", "19 January").replace("7 December", "9 December"))
    expect(page.locator(".card")).to_have_attribute("data-code", "possible_link")
    page.keyboard.press("2")
    expect(page.locator(".card")).to_have_count(0)
    expect(page.locator("[data-show]")).to_have_count(1)


def test_approve_and_next_stays_within_the_filter(page, take):
    first = take(saying(ODD))
    take(saying(ODD, notice=of_norda(BRENNHOLT).replace("12 January", "13 January")))
    third = take(saying(ODDER).replace("12 January 2027", "12 July 2028").replace("2026", "2028").replace("2.40", "3"))
    assert page.goto("/queue?q=brennholt&sort=number").ok
    page.goto(f"/actions/{first}")
    page.keyboard.press("n")
    expect(page.get_by_role("alert")).to_contain_text("findings are open")
    page.keyboard.press("2")
    expect(page.locator(".card")).to_have_count(0)
    page.keyboard.press("n")
    page.wait_for_url(f"**/actions/{third}")
    expect(page.locator("#toast")).to_contain_text("Approved Brennholt")


@pytest.mark.parametrize(("width", "scheme"), [(700, "dark"), (1366, "light")])
def test_the_page_fits_and_passes_axe(page, review, width, scheme):
    def check():
        assert Axe().run(page).generate_snapshot() == ""
        assert page.evaluate("[document.body, content].every(part => part.scrollWidth <= part.clientWidth)")

    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    review(saying(ODD, ODDER, notice=TWO_AMOUNTS))
    page.get_by_role("button", name="Harmless here").first.click()
    page.locator("#settled summary").click()
    point_at(page, "0.90")
    check()
    page.keyboard.press("Escape")
    page.keyboard.press("?")
    expect(page.get_by_role("dialog", name="Keys")).to_be_visible()
    check()
    page.goto("/enter")
    check()
