"""One letter for each account, from the standing book."""

import csv
from email import message_from_bytes, policy
from io import BytesIO
from zipfile import ZipFile

import pypdfium2
import pytest
from exdate.app import api
from exdate.app.book.letters import Letters, accounts_of, letter_name
from exdate.app.desk.action.cases import load_case
from exdate.app.web.site import create_site
from exdate.model import ExdateError
from exdate.render.mail import mail_draft
from exdate.render.sections import View
from samples import exdate
from starlette.testclient import TestClient
from stories import dividend, eurex

HOLDINGS = {"Alder Fund": ("40.00", 1234), "../Birch & Söhne": ("48.00", -77)}


def put_book(store, holdings):
    path = store.folder.parent / "book.csv"
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(
            [
                ("account", "product", "expiry", "call_put", "strike", "version", "size", "quantity"),
                *((name, "NOR", "2030-12", "C", strike, 0, 100, count) for name, (strike, count) in holdings.items()),
            ]
        )
    done = exdate("positions", path, "--as-of", "2027-03-10", "--desk", store.folder)
    assert done.returncode == 0, done.stderr


def pdf_text(content):
    return " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(content))


@pytest.fixture
def letters(store, take):
    action = take(eurex(dividend("2.00"), "2027-03-01", "2027-03-15"))
    put_book(store, HOLDINGS)
    assert exdate("set", action, "cum_price=50.00", "--desk", store.folder).returncode == 0
    return Letters(store, load_case(store, action))


def test_each_letter_has_its_own_positions_alone(letters, store, tmp_path):
    done = exdate("letters", 1, "--out", tmp_path / "out", "--desk", store.folder)
    assert (done.returncode, "not approved" in done.stderr, len(list((tmp_path / "out").iterdir()))) == (0, True, 6)
    # The ratio is 48 / 50, so 40.00 becomes 38.40 and 48.00 becomes 46.08.
    alder, birch = ("Alder", "38.40", "1,234 long"), ("Birch", "46.08", "77 short")
    for account, own, other in zip(HOLDINGS, (alder, birch), (birch, alder), strict=True):
        stem = tmp_path / "out" / letter_name(1, account)
        mail = message_from_bytes(stem.with_suffix(".eml").read_bytes(), policy=policy.default)
        [attached] = mail.iter_attachments()
        assert (mail["X-Unsent"], mail["To"], mail["Subject"][:6]) == ("1", None, "DRAFT:")
        assert attached.get_content() == stem.with_suffix(".pdf").read_bytes()
        for text in (pdf_text(attached.get_content()), stem.with_suffix(".html").read_text(encoding="utf-8")):
            assert [words in text for words in (*own, *other)] == [True] * 3 + [False] * 3
        assert other[0].encode() not in letters.letter(account, "json")


def test_only_the_internal_report_names_the_accounts(letters, store):
    assert accounts_of(letters.report) == ["../Birch & Söhne", "Alder Fund"]
    assert b"Alder" not in api.report(1, store.folder)
    assert "Alder Fund" in exdate("report", 1, "--internal", "--desk", store.folder).stdout
    assert len(ZipFile(BytesIO(letters.archive())).namelist()) == 7  # With the caution that it is not approved.


def test_an_unknown_account_is_an_error(letters, store):
    done = exdate("report", 1, "--account", "alder fund", "--desk", store.folder)
    assert (done.returncode, done.stdout, "'alder fund' has no position" in done.stderr) == (1, "", True)
    with pytest.raises(ExdateError, match="either internal or"):
        api.report(1, store.folder, account="Alder Fund", internal=True)


def test_letters_that_are_no_longer_current_go_and_other_files_stay(letters, store, tmp_path):
    out, warnings = tmp_path / "out", []
    letters.write(out, warnings.append)
    kept = {out / "notes.txt", out / f"{letter_name(2, 'Alder Fund')}.pdf"}
    for path in kept:
        path.write_text("kept")
    put_book(store, {"Alder Fund": ("40.00", 5), "": ("40.00", 9)})
    written = api.letters(1, out, store.folder, warn=warnings.append)
    assert (len(written), set(out.iterdir())) == (3, {*written, *kept})
    assert sum("no longer current" in warning for warning in warnings) == 3
    assert any("name no account" in warning for warning in warnings)


def test_letters_do_not_land_on_a_file_or_among_the_desks_own(letters, store):
    for folder, cause in (
        (store.folder / "reports", "belongs to the desk"),
        (store.folder.parent / "book.csv", "is a file"),
    ):
        with pytest.raises(ExdateError, match=cause):
            letters.write(folder, print)


def test_without_a_book_there_are_no_letters_and_it_says_why(store, take, tmp_path):
    action = take(eurex(dividend("2.00"), "2027-03-01", "2027-03-15"))
    with pytest.raises(ExdateError, match="give the book"):
        api.letters(action, tmp_path / "out", store.folder)


def test_file_names_are_safe_and_distinct_whatever_the_case():
    accounts = ("ABC", "abc", "a/b", "a\\b", "..", "CON", "株式", "会社", "é", "e", "x" * 300, "x" * 301, "a\nb")
    names = [letter_name(7, account) for account in accounts]
    assert len({name.casefold() for name in names}) == len(accounts)
    assert all(name.replace("-", "").isalnum() and name.isascii() and len(name) < 70 for name in names)


@pytest.mark.parametrize("account", ["A\r\nBcc: b@example.com", "A\u2028B", "=?utf-8?q?A=0D=0ABcc:_b@example.com?="])
def test_an_accounts_name_stays_within_the_subject(account):
    view = View("Final notice", "Norda AG", "", "", [], [], "", account)
    mail = message_from_bytes(mail_draft(view, b"%PDF", "a.pdf"), policy=policy.default)
    assert mail.keys() == ["Subject", "X-Unsent", "MIME-Version", "Content-Type"]
    assert len(mail["Subject"].splitlines()) == 1


def test_the_page_serves_letters_and_the_internal_version(letters, store, workers):
    client = TestClient(create_site(store.folder, workers, workers), base_url="http://localhost:8765")
    page = client.get("/actions/1/letter.html", params={"account": "../Birch & Söhne"})
    assert ("46.08" in page.text, "Alder" in page.text) == (True, False)
    assert "sandbox" in page.headers["content-security-policy"]
    assert b"X-Unsent: 1" in client.get("/actions/1/letter.eml?account=Alder+Fund").content
    assert ["Alder" in client.get(f"/actions/1/report.html?internal={on}").text for on in (0, 1)] == [False, True]
    assert (
        f"{letter_name(1, 'Alder Fund')}.pdf"
        in ZipFile(BytesIO(client.get("/actions/1/letters.zip").content)).namelist()
    )
    wrong = ("letter.pdf?account=Nobody", "letter.pdf", "letter.exe?account=Alder+Fund")
    assert [client.get(f"/actions/1/{path}").status_code for path in wrong] == [404, 422, 422]
