"""The JSON API. Every answer that a test gets is also held against the OpenAPI description."""

import json
import re
import shutil
from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest
from exdate.app.book.kept.standing import store_book
from exdate.app.desk.incoming import linking, uploads
from exdate.app.desk.reviewing.proposals import configure
from exdate.app.desk.store import Store
from exdate.app.team.users import ROLES, add_user, set_disabled
from exdate.app.web.api import PREFIX, ROUTES, openapi
from exdate.app.web.site import create_site
from exdate.ingest import limits
from exdate.model import Close, Series
from jsonschema import Draft202012Validator
from openapi_spec_validator import OpenAPIV31SpecValidator
from samples import CORPUS, json_lines
from starlette.testclient import TestClient
from stories import SHARES, dividend, eurex

DESCRIPTION = openapi.description(ROUTES)
MARCH = eurex(dividend("2.00"), "2027-03-01", "2027-03-12")
JUNE = eurex(dividend("1.00"), "2027-06-01", "2027-06-11")
ODD = MARCH + "The board may yet halve the amount at its discretion.\n"
BOOK = b"account,product,expiry,call_put,strike,version,size,quantity\nAlder,NOR,2030-12,C,40.00,0,100,7\n"
TOKEN = "a-long-enough-test-token"
AS_JSON = {"content-type": "application/json"}


def conforms(response):
    request, media_type = response.request, response.headers["content-type"].partition(";")[0]
    for one in ROUTES:
        if one.method == request.method and re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", one.path), request.url.path):
            promised = DESCRIPTION["paths"][one.path][one.method.lower()]["responses"][str(response.status_code)]
            if schema := promised["content"][media_type].get("schema"):
                response.read()
                Draft202012Validator(schema | {"components": DESCRIPTION["components"]}).validate(response.json())


@pytest.fixture
def connect(workers):
    def client(desk, key=None, **options):
        headers = {"authorization": f"Bearer {key}"} if key else {}
        site = create_site(desk, workers, workers, **options)
        made = TestClient(site, base_url=f"http://localhost:8765{PREFIX}", headers=headers)
        made.event_hooks["response"].append(conforms)
        return made

    return client


@pytest.fixture
def api(store, connect):
    return connect(store.folder)


@pytest.fixture
def team(store, connect):
    keys = {role: add_user(store, f"The {role}", role, None, "setup") for role in reversed(ROLES)}
    return {role: connect(store.folder, key) for role, key in keys.items()}


def ok(response):
    assert response.is_success, response.text
    return response.json()


def refused(response, status):
    assert response.status_code == status, response.text
    return response.json()["error"]


def put(api, action, **values):
    return ok(api.post(f"/actions/{action}/set", json={"values": values}))


def approve(api, action):
    return api.post(f"/actions/{action}/approve", json={"revision": ok(api.get(f"/actions/{action}"))["revision"]})


class Copy:
    """A consumer that knows the desk only through the feed."""

    def __init__(self, api):
        self.api, self.cursor, self.actions = api, "0", {}

    def poll(self):
        seen, more = [], True
        while more:
            feed = ok(self.api.get("/changes", params={"cursor": self.cursor, "limit": 3}))
            for change in feed["changes"]:
                self.actions.pop(change["merged_into"] and change["action"], None)
            for action in (ok(self.api.get(f"/actions/{number}")) for number in feed["read_again"]):
                self.actions[action["id"]] = action
            seen, self.cursor, more = seen + feed["changes"], feed["cursor"], feed["more"]
        listed = ok(self.api.get("/actions"))["actions"]
        assert self.actions == {one["id"]: ok(self.api.get(f"/actions/{one['id']}")) for one in listed}
        return seen


def test_the_description_is_valid(api):
    served = ok(api.get("/openapi.json"))
    assert list(OpenAPIV31SpecValidator(served).iter_errors()) == []
    assert sum(map(len, served["paths"].values())) == len(ROUTES)


def test_it_answers_what_the_commands_print(corpus_desk, connect):
    api, desk = connect(corpus_desk), ("--desk", corpus_desk)
    with Store(corpus_desk) as store:
        store_book(store, CORPUS / "positions.csv", date(2026, 12, 1), "setup")
    printed = [line | {"report": f"{PREFIX}/actions/{line['id']}/report"} for line in json_lines("list", *desk)]
    assert ok(api.get("/actions"))["actions"] == printed
    shown = {line["id"]: ok(api.get(f"/actions/{line['id']}")) for line in printed}
    assert [shown[1], shown[7]] == json_lines("show", 1, *desk) + json_lines("show", 7, *desk)
    assert ok(api.get("/actions/1/history"))["history"] == json_lines("history", 1, *desk)
    hits = ok(api.get("/impact?as_of=2026-12-01"))["actions"]
    assert hits
    assert hits == json_lines("impact", "--as-of", "2026-12-01", *desk)


def test_the_list_is_filtered_and_paged(corpus_desk, connect):
    api = connect(corpus_desk)
    pages = [ok(api.get(f"/actions?sort=-number&limit=8&offset={offset}")) for offset in (0, 8)]
    assert [one["id"] for page in pages for one in page["actions"]] == list(range(15, 0, -1))
    assert [(page["total"], page["next_offset"]) for page in pages] == [(15, 8), (15, None)]
    ok(api.post("/actions/3/assign", json={"assignee": "Ana"}))
    for query, wanted in {
        "q=b2rh": [1],
        "status=needs_review": [7],
        "assignee=ana": [3],
        "exchange=euronext&from=2027-01-01&to=2027-02-28&sort=number": [13, 15],
    }.items():
        assert [one["id"] for one in ok(api.get(f"/actions?{query}"))["actions"]] == wanted


def test_a_notice_sent_twice_is_one(api, store):
    first = api.post("/notices?name=../in/norda.txt", content=MARCH)
    again = api.post("/notices", files={"file": ("copy.txt", MARCH)})
    assert [(one.status_code, one.json()["new"]) for one in (first, again)] == [(201, True), (200, False)]
    assert first.json()["notices"] == again.json()["notices"]
    assert [notice["name"] for notice in ok(api.get("/actions/1"))["notices"]] == ["norda.txt"]
    assert len(list(store.folder.glob("reports/0001-norda*"))) == 2
    (other,) = ok(api.post("/notices", content="The canteen is closed on Friday."))["notices"]
    assert (other["action"], other["set_aside"], bool(other["reason"])) == (None, "not_a_notice", True)


def test_an_upload_that_would_lose_something_is_refused(api, store, monkeypatch):
    two = [("file", ("a.txt", MARCH)), ("file", ("b.txt", JUNE))]
    for sent in ({"content": b""}, {"files": two}, {"files": two[:1], "data": {"who": "x"}}, {"files": {"a": MARCH}}):
        refused(api.post("/notices", **sent), 422)
    cut = f'--b\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n{MARCH}'
    for kind in ("multipart/form-data; boundary=b", "multipart/form-data; boundary=c", "multipart/form-data"):
        refused(api.post("/notices", content=cut, headers={"content-type": kind}), 422)
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    refused(api.post("/notices", content=MARCH), 413)
    refused(api.post("/notices", files=two[:1]), 413)
    assert store.all("SELECT * FROM originals") == []


def test_a_number_keeps_every_digit(api, take, store):
    take(MARCH)
    body = '{"values": {"cum_price": 40.000000000000000010, "terms.special_dividend": 4.00}}'
    changed = ok(api.post("/actions/1/set", content=body, headers=AS_JSON))
    assert changed["adjustment"]["cum_price"] == "40.000000000000000010"
    assert (changed["event"]["terms"]["special_dividend"], changed["adjustment"]["ratio"]) == ("4.00", "0.90000000")
    assert "0.90000000" in next(store.folder.glob("reports/*.md")).read_text()
    assert put(api, 1, cum_price=None)["status"] == "waiting_for_price"


def test_what_is_not_understood_is_refused(api, take):
    take(MARCH)
    before = ok(api.get("/actions/1"))
    for body in (
        *("", "[]", "{}", "{", "[" * 100_000, '{"values": {}}', '{"values": {"cum_price": 40}, "revison": 1}'),
        '{"values": {"cum_price": 40}, "revision": true}',
        '{"values": {"cum_price": 40, "cum_price": 41}}',
        '{"values": {"cum_price": 40, "cum_prise": 41}}',
        '{"values": {"company": "\\ud800"}}',
        *(f'{{"values": {{"cum_price": {value}}}}}' for value in ("NaN", "1e999999999", "[40]", '"1,250"', "true", -4)),
    ):
        refused(api.post("/actions/1/set", content=body, headers=AS_JSON), 422)
    for query in (
        "staus=ready",
        "status=redy",
        "status=",
        "limit=0",
        "from=0",
        "q=a&q=b",
        f"offset={10**20}",
        "sort=x",
    ):
        refused(api.get(f"/actions?{query}"), 422)
    for path in ("/actions/1?full=1", "/changes?cursor=x", "/impact?as_of=9999-12-31", "/actions/1/letter"):
        refused(api.get(path), 422)
    for path in ("/nowhere", "/", "/actions/", "/actions/9", "/actions/x", f"/actions/{10**30}", "/impact"):
        refused(api.get(path), 404)
    refused(api.post("/actions/1/set", data={"cum_price": "40"}), 415)
    refused(api.post("/actions/1/set", json={"comment": " " * limits.MB}), 413)
    wrong = api.get("/actions/1/approve")
    assert (refused(wrong, 405), wrong.headers["allow"]) == ("this address takes POST", "POST")
    assert ok(api.get("/actions/1")) == before


def test_every_route_checks_the_key_and_the_role(team, store, connect):
    gone = add_user(store, "Gone", "admin", None, "setup")
    set_disabled(store, "Gone", True, "setup")
    strangers = [connect(store.folder, key) for key in (None, "exd_wrong", gone)]
    for one in ROUTES:
        path = one.path.removeprefix(PREFIX).format(action=1, finding="f0")
        deciding = path.endswith(("approve", "reject", "reopen"))
        allowed = ROLES if one.method == "GET" else ROLES[2:] if deciding else ROLES[1:]
        for response in (stranger.request(one.method, path) for stranger in strangers):
            assert refused(response, 401)
            assert response.headers["www-authenticate"].startswith("Bearer")
        passed = [role for role in ROLES if team[role].request(one.method, path).status_code not in (401, 403)]
        assert tuple(passed) == allowed, path


def test_a_maker_and_a_checker(team, store):
    maker, checker = team["approver"], team["admin"]
    configure(store, {"four_eyes": "on"}, "setup")
    ok(team["analyst"].post("/notices", content=MARCH))
    seen = put(maker, 1, cum_price="50.00")["revision"]
    put(maker, 1, cum_price="40.00")
    assert "four eyes: The approver changed the values" in refused(approve(maker, 1), 403)
    assert "revision" in refused(checker.post("/actions/1/approve", json={}), 422)
    assert "The approver" in refused(checker.post("/actions/1/approve", json={"revision": seen}), 409)
    done = ok(approve(checker, 1))
    assert (done["status"], done["approval"]["by"], done["adjustment"]["ratio"]) == (
        "approved",
        "The admin",
        "0.95000000",
    )
    refused(checker.post("/actions/1/reject", json={"comment": " "}), 422)
    assert ok(checker.post("/actions/1/reject", json={"comment": "Not ours"}))["status"] == "rejected"
    assert ok(checker.post("/actions/1/reopen", json={}))["status"] == "ready"
    put(maker, 1, cum_price="20.00")
    (kept,) = ok(checker.get("/actions/1/history"))["approvals"]
    assert "0.95000000" in checker.get(f"/actions/1/report?format=md&approval={kept['id']}").text
    refused(checker.get("/actions/1/report?approval=9"), 404)


def test_findings_are_settled_by_their_id(api, take):
    take(ODD)
    (finding,) = ok(api.get("/actions/1"))["findings"]
    address = f"/actions/1/findings/{finding['id']}"
    refused(api.post("/actions/1/findings/1/dismiss", json={"comment": "Asked"}), 404)
    refused(api.post(f"{address}/dismiss", json={}), 422)
    done = ok(api.post(f"{address}/dismiss", json={"comment": "Asked", "once": True}))
    assert (done["findings"], done["settled"][0]["id"]) == ([], finding["id"])
    assert ok(api.post(f"{address}/restore", json={}))["findings"] == [finding]


def test_a_finding_takes_one_of_its_answers(api, take, store):
    take(MARCH)
    uploads.add_prices(store, [Close(isin=SHARES["NOR"][1], date=date(2027, 3, 11), close=Decimal(40))], "p.csv", "Ana")
    (finding,) = put(api, 1, cum_price="41")["findings"]
    number = [answer["values"] for answer in finding["answers"]].index({"cum_price": "40"}) + 1
    done = ok(api.post(f"/actions/1/findings/{finding['id']}/answer", json={"answer": number}))
    assert (done["status"], done["adjustment"]["ratio"]) == ("ready", "0.95000000")


def test_reports_and_letters(api, take, store):
    take(MARCH)
    put(api, 1, cum_price="40.00")
    store_book(store, ("book.csv", BOOK), date(2027, 3, 11), "Ana")
    assert api.get("/actions/1/report").content.startswith(b"%PDF")
    assert "Alder" not in api.get("/actions/1/report?format=html").text
    assert "Alder" in api.get("/actions/1/report?format=html&internal=true").text
    assert "38.00" in api.get("/actions/1/letter?account=Alder&format=md").text  # 40.00 x (40 - 2) / 40
    refused(api.get("/actions/1/letter?account=Birch"), 404)
    names = ZipFile(BytesIO(api.get("/actions/1/letters").content)).namelist()
    assert sorted(name.rpartition(".")[2] for name in names) == ["eml", "html", "pdf", "txt"]
    assert "stale" in ok(api.get("/impact?as_of=2027-04-01"))["notes"][0]


def test_a_broken_template_does_not_make_a_change_look_refused(api, take, store):
    take(MARCH)
    (store.folder / "templates").mkdir()
    (store.folder / "templates" / "report.html").write_text("{% if %}")
    changed = put(api, 1, cum_price="40.00")
    assert (changed["status"], "report.html" in changed["notes"][0]) == ("ready", True)


def test_a_copy_that_follows_the_feed_stays_equal(api, take, store):
    copy = Copy(api)
    assert copy.poll() == []
    first, second = take(MARCH), take(JUNE)
    row = Series(product="NOR", kind="option", expiry="2030-12", strike=Decimal("40.00"), size=Decimal(100))
    closes = [Close(isin=SHARES["NOR"][1], date=date(2027, month, day), close=40) for month, day in ((3, 11), (6, 10))]
    for step in (
        lambda: uploads.add_prices(store, closes, "prices.csv", "Ana"),
        lambda: store_book(store, ("book.csv", BOOK), date(2027, 3, 10), "Ana"),
        lambda: put(api, first, cum_price="40.00", **{"terms.special_dividend": "4.00"}),
        lambda: configure(store, {"rule.strike_places": "1"}, "Ana"),
        lambda: put(api, first, isin=SHARES["LUM"][1], **{"products.NOR": None, "products.LUM.kind": "option"}),
        lambda: put(api, first, isin=SHARES["NOR"][1], **{"products.LUM": None, "products.NOR.kind": "option"}),
        lambda: uploads.share_out_series(store, [row], "series.csv", "Ana"),
        lambda: ok(api.post(f"/actions/{second}/assign", json={"assignee": "Ana"})),
        lambda: ok(approve(api, second)),
    ):
        step()
        assert copy.poll()
    put(api, first, **{"terms.special_dividend": "3.00"})
    assert (second, "ready") in [(change["action"], change["status"]) for change in copy.poll()]
    linking.link(store, first, second, "Ana", force=True)
    assert (second, first) in [(change["action"], change["merged_into"]) for change in copy.poll()]
    linking.unlink(store, first, 2, "Ana")
    assert copy.poll()
    assert copy.poll() == []


def test_the_feed_has_a_follower_of_an_action_that_was_linked(api, take, store):
    elsewhere = take(eurex(dividend("2.00"), "2027-02-01", "2027-03-19"))
    first, second = take(MARCH.replace("2.00", "2.50")), take(JUNE)
    assert len({elsewhere, first, second}) == 3
    row = Series(product="NOR", kind="option", expiry="2030-12", strike=Decimal("40.00"), size=Decimal(100))
    ok(api.post(f"/actions/{elsewhere}/reject", json={"comment": "Unsure"}))
    uploads.share_out_series(store, [row], "series.csv", "Ana")
    linking.link(store, elsewhere, first, "Ana", force=True)
    put(api, elsewhere, cum_price="40.00")
    put(api, second, cum_price="40.00")
    ok(approve(api, second))
    cursor = ok(api.get("/changes?limit=1000"))["cursor"]
    put(api, elsewhere, cum_price="44.00")
    changes = ok(api.get(f"/changes?cursor={cursor}"))["changes"]
    assert (second, "ready") in [(change["action"], change["status"]) for change in changes]


def test_a_cursor_outlives_the_server_but_not_a_restore(api, take, store, connect, tmp_path):
    take(MARCH)
    early = ok(api.get("/changes"))["cursor"]
    backup = shutil.copytree(store.folder, tmp_path / "backup")
    put(api, 1, cum_price="40.00")
    later = ok(connect(store.folder).get(f"/changes?cursor={early}"))
    assert [change["status"] for change in later["changes"]] == ["ready"]
    restored = connect(backup)
    put(restored, 1, cum_price="50.00")
    assert "start again" in refused(restored.get(f"/changes?cursor={later['cursor']}"), 409)


def test_an_open_desk_takes_no_write_from_a_foreign_page(api, take):
    take(MARCH)
    body = json.dumps({"values": {"cum_price": "40"}})
    for headers in ({"origin": "https://other.example"}, {"user-agent": "Mozilla/5.0"}, {"host": "other.example"}):
        refused(api.post("/notices", files={"file": ("a.txt", JUNE)}, headers=headers), 403)
        refused(api.post("/actions/1/set", content=body, headers=headers | {"content-type": "text/plain"}), 403)
    assert [one["status"] for one in ok(api.get("/actions"))["actions"]] == ["waiting_for_price"]


def test_an_open_desk_with_a_token_asks_for_it(store, connect):
    assert refused(connect(store.folder, token=TOKEN).get("/actions"), 401)
    assert ok(connect(store.folder, TOKEN, token=TOKEN).get("/actions"))["total"] == 0
