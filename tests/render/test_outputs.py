import csv
import json
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO

import icalendar
import openpyxl
import pypdfium2
import pytest
from exdate.adjust import calculate, check
from exdate.app.desk.outgoing.exports import export
from exdate.app.desk.store import Store
from exdate.model import Approval, Inputs, Report, Series
from exdate.render.report import render_report
from exdate.render.sheets import event_schema, write_rows
from lxml import html
from samples import BRENNHOLT, event, read

HOSTILE = '<script>alert(1)</script> #panic("x") [a](http://b) | *c*'


def report_of(action, price=None, rows=(), **values):
    adjustment = calculate(action, Inputs(cum_price=price), rows)
    return Report(id=1, status="ready", event=action, adjustment=adjustment, check=check(action), **values)


def pages_of(report, templates=None):
    pdf = pypdfium2.PdfDocument(render_report(report, "pdf", templates))
    return [page.get_textpage().get_text_range() for page in pdf]


@pytest.mark.parametrize("form", ["html", "md"])
def test_a_report_shows_terms_workings_series_and_arrangements(form):
    report = report_of(read(BRENNHOLT).event, "48.70", [Series(product="BRH", strike="44.00", size=100)])
    text = render_report(report, form).decode()
    for wanted in (
        "Provisional notice",
        "EUR 2.40 per share",
        "(48.70 - 0.90 - 2.40) / (48.70 - 0.90)" if form == "md" else "<mfrac>",
        "41.79",
        "Resting orders",
    ):
        assert wanted in text
    assert "Calculated by exdate. Not issued by the exchange" in text
    assert "draft" in text.lower()


def test_without_a_price_it_is_a_summary_that_names_the_price():
    text = render_report(report_of(read(BRENNHOLT).event), "md").decode()
    assert "Summary notice" in text
    assert "waits for the closing price of Brennholt Werke AG on 11 January 2027" in text


def test_the_pdf_repeats_headers_numbers_pages_and_marks_drafts():
    rows = [Series(strike=10 + number, size=100) for number in range(120)]
    report = report_of(event("stock_split", old_shares=1, new_shares=2), rows=rows, firm="Example Clearing")
    pages = pages_of(report)
    assert len(pages) > 2
    for number, text in enumerate(pages, 1):
        assert all(wanted in text for wanted in (f"Page {number} of {len(pages)}", "DRAFT", "Example Clearing"))
    assert all("New strike" in text for text in pages[1:-1])
    approved = report.model_copy(update={"approval": Approval(by="analyst", at=datetime(2026, 1, 2, 3, 4))})
    assert "DRAFT" not in "".join(pages_of(approved))
    assert render_report(report, "pdf") == render_report(report, "pdf")


def test_a_notices_text_stays_text_in_every_report():
    report = report_of(event("stock_split", company=HOSTILE, old_shares=1, new_shares=2))
    page = html.fromstring(render_report(report, "html"))
    assert (page.find(".//script"), page.findtext(".//h1")) == (None, f"{HOSTILE}: stock split")
    assert r"\<script\>" in render_report(report, "md").decode()
    assert "<script>" not in render_report(report, "md").decode()
    assert '#panic("x")' in pages_of(report)[0]


def test_templates_can_be_replaced_one_at_a_time(tmp_path):
    (tmp_path / "report.html").write_text("{{ view.title }} at {{ report.adjustment.ratio }}")
    (tmp_path / "report.typ").write_text("Ours: #json(bytes(sys.inputs.view)).title")
    report = report_of(event("stock_split", old_shares=1, new_shares=2))
    assert render_report(report, "html", tmp_path) == b"Norda AG: stock split at 0.50000000"
    assert pages_of(report, tmp_path) == ["Ours: Norda AG: stock split"]
    assert render_report(report, "md", tmp_path) == render_report(report, "md")


def written(form):
    out = BytesIO()
    write_rows(out, form, ("a", "b", "c", "d"), [("=1+1", Decimal("-0.50"), date(2027, 1, 12), 'x,"y"')])
    return out


def test_no_cell_becomes_a_formula_and_numbers_stay_numbers():
    cells = openpyxl.load_workbook(written("xlsx")).active[2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [
        ("=1+1", "s"),
        (-0.5, "n"),
        (datetime(2027, 1, 12), "d"),
    ]
    assert list(csv.reader(written("csv").getvalue().decode("utf-8-sig").splitlines()))[1] == [
        "'=1+1",
        "-0.50",
        "2027-01-12",
        'x,"y"',
    ]
    assert json.loads(written("json").getvalue()) == [{"a": "=1+1", "b": "-0.50", "c": "2027-01-12", "d": 'x,"y"'}]


def test_the_json_schema_describes_amounts_as_strings():
    terms = json.loads(event_schema())["$defs"]["Terms"]["properties"]
    assert {option["type"] for option in terms["special_dividend"]["anyOf"]} == {"string", "null"}


def exported(desk, what, form):
    out = BytesIO()
    with Store(desk) as store:
        export(store, what, form, store.column("SELECT id FROM actions WHERE merged_into IS NULL"), out)
    return out


def test_the_calendar_has_both_days_of_each_dated_action(corpus_desk):
    entries = icalendar.Calendar.from_ical(exported(corpus_desk, "calendar", "ics").getvalue()).walk("VEVENT")
    days = {str(entry["summary"]): entry["dtstart"].dt for entry in entries}
    assert days["Last cum day: Brennholt Werke AG: special dividend"] == date(2027, 1, 11)
    assert days["Effective: Brennholt Werke AG: special dividend"] == date(2027, 1, 12)
    assert len({entry["uid"] for entry in entries}) == len(entries) == 24
