import re

import pytest
from exdate.app.web.site import create_site
from lxml import html
from samples import BRENNHOLT, exdate
from starlette.testclient import TestClient

JSON = {"accept": "application/json"}
TOKEN = "a-long-enough-test-token"
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def client(corpus_desk, workers):
    return TestClient(create_site(corpus_desk, workers, workers), base_url="http://localhost:8765")


def tree(client, path):
    response = client.get(path)
    assert response.status_code == 200, path
    return html.fromstring(response.text)


def post(client, path, headers=JSON, files=None, **form):
    secret = re.search(r'name="secret" value="(.*?)"', client.get("/login").text)[1]
    return client.post(path, data={"secret": secret} | form, files=files, headers=headers)


def titles(client, query):
    return [link.text.partition(" ")[0] for link in tree(client, f"/?{query}").find_class("row")]


def test_every_link_on_every_page_answers(client):
    pages = [
        "/",
        "/queue",
        "/files",
        "/calendar?month=2027-01",
        *(f"/actions/{number}" for number in (1, 2, 6, 7, 11, 13, 14)),
    ]
    links = {
        link
        for path in pages
        for element, _, link, _ in tree(client, path).iterlinks()
        if link.startswith("/") and element.get("method") != "post"
    }
    statuses = {link: client.get(link).status_code for link in links}
    assert len(statuses) > 80
    assert {link: status for link, status in statuses.items() if status != 200} == {}


def test_the_queue_is_searched_and_filtered(client):
    assert titles(client, "q=b2rh") == titles(client, "q=de000brh2l06+dividend") == ["Brennholt"]
    assert titles(client, "status=needs_review") == ["Sundgau"]
    assert sorted(titles(client, "exchange=euronext&from=2027-01-01&to=2027-02-28")) == ["Meuse", "Tejo"]
    assert titles(client, "q=%25'--") == []


def test_a_finding_stands_beside_its_field(client):
    (field,) = tree(client, "/actions/7").find_class("doubted")
    assert (field.fields["field"], "ordinary dividend of 1.10" in field.text_content()) == ("published.ratio", True)


def test_errors_are_useful(client):
    assert [client.get(path).status_code for path in ("/actions/99", "/nowhere", "/actions/x", "/?from=soon")] == [
        404,
        404,
        422,
        422,
    ]
    assert "no action 99" in client.get("/actions/99").text
    stale = post(client, "/actions/1/set", field="cum_price", value="50", revision="0")
    assert (stale.status_code, "changed since you opened it" in stale.json()["error"]) == (409, True)


def test_series_prices_and_a_hand_made_event(client):
    def revision():
        return tree(client, "/actions/9").xpath("//input[@name='revision']/@value")[0]

    assert (
        post(client, "/prices", files={"file": ("p.csv", "isin,date,close\nAT0000WEID14,2027-01-25,20\n")}).status_code
        == 200
    )
    series = {"file": ("s.csv", "product;strike;quantity;size\nWEI;22,00;3;100\nXYZ;1;1;1\n")}
    assert "1 rows taken" in post(client, "/actions/9/series", files=series, revision=revision()).json()["message"]
    post(client, "/actions/9/add", group="products", key="weip", kind="future", revision=revision())
    text = tree(client, "/actions/9").text_content()
    assert ("20.85" in text, "Product WEIP" in text) == (True, True)
    created = post(client, "/enter", company="Norda AG", exchange="eurex", actions="stock_split").json()["location"]
    assert "No number of new shares" in tree(client, created).text_content()


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "desk.example"},
        {"origin": "http://desk.example"},
        {"origin": "http://localhost:9999"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
    ],
)
def test_foreign_hosts_and_origins_are_refused(client, headers):
    assert post(client, "/user", headers=headers, user="x").status_code == 403


def test_a_write_needs_the_forms_secret(client):
    assert client.post("/user", data={"user": "x"}).status_code == 403
    assert post(client, "/user", user="x").status_code == 200


def test_another_address_needs_a_token(corpus_desk, workers):
    assert "needs --token" in exdate("serve", "--host", "0.0.0.0", "--desk", corpus_desk).stderr
    client = TestClient(create_site(corpus_desk, workers, workers, token=TOKEN), base_url="http://desk.example")
    assert [client.get(path).status_code for path in ("/", "/notices/1/original", "/export/events.csv")] == [401] * 3
    assert client.get("/", headers={"authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert (post(client, "/login", token="wrong").status_code, client.get("/").status_code) == (422, 401)
    post(client, "/login", token=TOKEN, user="analyst")
    assert 'value="analyst"' in client.get("/").text


def test_texts_and_file_names_never_run_or_leave_the_desk(client, corpus_desk):
    text = BRENNHOLT.replace("Brennholt Werke AG", "Evil &lt;/div&gt;&lt;script&gt; AG").replace(
        "DE000BRH2L06", "DE000LVNTA18"
    )
    original = f"<html><script>alert(1)</script><pre>{text}</pre></html>"
    location = post(client, "/upload", files={"file": (f"../../{HOSTILE}.html", original)}).json()["location"]
    post(client, "/upload", files={"file": (f"{HOSTILE}.txt", "no notice")})
    revision = tree(client, location).xpath("//input[@name='revision']/@value")[0]
    post(client, f"{location}/set", field="company", value=f"../{HOSTILE}", why=HOSTILE, revision=revision)
    for path in ("/", "/files", location, f"{location}/report.html"):
        page = tree(client, path)
        assert (HOSTILE in page.text_content(), page.xpath("//*[@onerror] | //script[not(@src)]")) == (True, [])
    download = client.get(tree(client, location).xpath("//a[.='Download the original']/@href")[0])
    assert (download.text, download.headers["content-type"]) == (original, "application/octet-stream")
    assert download.headers["content-disposition"].startswith("attachment")
    assert [path.name for path in corpus_desk.parent.iterdir()] == [corpus_desk.name]
    assert client.get("/static/%2e%2e/site.py").status_code == 404


def act(client, action, what, **form):
    revision = tree(client, f"/actions/{action}").xpath("//input[@name='revision']/@value")[0]
    return post(client, f"/actions/{action}/{what}", revision=revision, **form)


def value(client, action, path):
    return tree(client, f"/actions/{action}").get_element_by_id(path).value


def status(client, action):
    return " ".join(tree(client, f"/actions/{action}").get_element_by_id("status").text_content().split())


def csvs(**texts):
    return [("file", (f"{name}.csv", text)) for name, text in texts.items()]


@pytest.mark.parametrize(
    "shown", ['{"cum_price": "51"}', '{"isin": ""}', '{"new product code": "X"}', '{"user": "somebody else"}', "["]
)
def test_an_approval_of_what_is_not_stored_is_refused(client, shown):
    assert act(client, 1, "decide", decision="approved", comment="ok", shown=shown).is_client_error
    assert "Approved" not in status(client, 1)


def test_several_changes_are_saved_together_or_not_at_all(client):
    before = value(client, 1, "company")
    assert act(client, 1, "save", field=["company", "cum_price"], value=["Norda", "5x"]).status_code == 422
    assert value(client, 1, "company") == before
    act(client, 1, "save", field=["company", "cum_price"], value=["Norda", "51"])
    assert [value(client, 1, path) for path in ("company", "cum_price")] == ["Norda", "51"]


def test_a_price_does_not_follow_a_date_that_is_saved_with_another_price(client):
    act(client, 9, "set", field="cum_price", value="20")
    act(client, 9, "save", field=["exercise_price", "last_cum_date"], value=["21", "2027-01-20"])
    assert [value(client, 9, path) for path in ("cum_price", "exercise_price")] == ["", "21"]


def test_every_series_file_counts_and_replaced_rows_are_told(client):
    head = "product,strike,quantity\n"
    files = csvs(a=f"{head}WEI,22,3\n", b=f"{head}WEI,24,1\nXYZ,1,1\n", c=f"{head}WEI,22,3\n")
    told = act(client, 9, "series", files=files).json()["message"]
    assert all(part in told for part in ("2 rows taken from a.csv, b.csv", "other products", "c.csv is a copy"))
    assert "replaces the 2 row(s)" in tree(client, "/actions/9").text_content()
    plain = act(client, 9, "series", files=csvs(d=f"{head}WEI,26,1\n"), headers={})
    assert "replaces 2 of the 2 rows" in plain.text


def test_every_price_file_counts_and_two_that_disagree_are_refused(client):
    def prices(day, close):
        return f"isin,date,close\nAT0000WEID14,{day},{close}\n"

    post(client, "/prices", files=csvs(a=prices("2027-01-25", 20)))
    told = post(client, "/prices", files=csvs(b=prices("2027-01-25", 21), c=prices("2020-01-06", 9))).json()["message"]
    assert all(part in told for part in ("b.csv: 1 prices replace", "c.csv: 1 of 1 prices match no action"))
    refused = post(client, "/prices", files=csvs(d=prices("2027-01-25", 22), e=prices("2027-01-25", 23)))
    assert ("different closes" in refused.json()["error"], value(client, 9, "cum_price")) == (True, "21")


def test_a_missing_column_is_asked_for_without_flags_and_can_be_forgotten(client):
    files = csvs(p=f"isin,date,{HOSTILE}\nAT0000WEID14,2027-01-25,20\n")
    page = html.fromstring(post(client, "/prices", files=files, headers={}).text)
    assert ("What does the column" in page.text_content(), "--" in page.text_content()) == (True, False)
    assert page.xpath("//*[@onerror]") == []
    assert post(client, "/columns", title=HOSTILE, field="nonsense").status_code == 422
    post(client, "/columns", title=HOSTILE, field="close")
    assert post(client, "/prices", files=files).status_code == 200
    (title,) = tree(client, "/").xpath("//*[@id='columns']//input[@name='title']/@value")
    post(client, "/columns", title=title, forget="yes")
    assert post(client, "/prices", files=files).status_code == 422


def test_an_approval_before_the_price_shows_both(client):
    act(client, 9, "decide", decision="approved")
    assert status(client, 9) == "Approved Waiting for price"
    assert tree(client, "/?status=waiting_for_price").find_class("approved")
