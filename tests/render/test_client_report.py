"""What a client reads, and what only the desk does. Figures are worked by hand in the comments."""

import shutil
from datetime import datetime
from pathlib import Path

import pypdfium2
import pytest
from exdate.adjust import calculate, check
from exdate.app.desk.outgoing.standard import standard_of
from exdate.model import Approval, Finding, Inputs, Report, Series
from exdate.render.report import render_report
from exdate.render.standing import UNCONFIRMED
from exdate.render.view import Edition, report_view
from lxml import html
from samples import event

RELEASED = Path(__file__).parent / "released"
APPROVAL = Approval(by="analyst", at=datetime(2024, 6, 13, 18), comment="Checked by phone")
OPTION, FUTURE = {"code": "NRD", "kind": "option"}, {"code": "NRDF", "kind": "future"}


def report_of(action, rows=(), approval=APPROVAL, **inputs):
    adjustment = calculate(action, Inputs(**inputs), rows)
    return Report(id=1, status="ready", event=action, adjustment=adjustment, check=check(action), approval=approval)


def edition(report, **values):
    return Edition(standard_of(report, {}), **values)


def opening(report):
    return report_view(report, edition(report)).sections[0].paragraphs[0]


def text_of(report, form="md", templates=None, **values):
    content = render_report(report, form, templates, edition(report, **values))
    if form == "pdf":
        return " ".join(
            " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(content)).split()
        )
    return content.decode().replace("\\", "")


def dividend(**values):
    return event("special_dividend", special_dividend="2.00", **values)


def position(account, quantity, strike="40.00"):
    values = {"product": "NRD", "expiry": "2026-09", "call_put": "C", "size": 100, "settlement_price": "10.00"}
    return Series(account=account, quantity=quantity, strike=strike, **values)


def test_the_opening_says_what_happens_when_and_what_a_contract_becomes():
    # 48 / 50 = 0.96, and 100 / 0.96 = 104.1667.
    action = dividend(standard_size=100, products=[OPTION, FUTURE], last_cum_date="2024-06-13")
    assert opening(report_of(action, cum_price=50)) == (
        "Norda AG pays a special dividend of EUR 2.00 per share. Eurex adjusts the contracts on the share "
        "(NRD and NRDF) with effect from 14 June 2024. The last day of trading on the old terms is 13 June 2024. "
        "Strikes and futures prices are multiplied by the ratio of 0.96000000, and contract sizes are divided by it. "
        "One standard contract of 100 shares becomes a contract of 104.1667 shares."
    )


SPLIT = {"old_shares": 1, "new_shares": 3}
OTHER = {"old_shares": 8, "new_shares": 1, "other_name": "Sudra N.V."}
OPENINGS = [
    (dividend(), {"cum_price": 50}, "for a contract of 100 shares: it becomes a contract of 104.1667 shares"),
    (dividend(), {}, "a ratio that is not known yet"),
    (
        dividend(effective_date="2026-06-12", products=[OPTION, FUTURE]),
        {"cum_price": 50},
        "NRD): it becomes a contract of 104 ",
    ),
    (
        dividend(products=[OPTION, FUTURE | {"ratio": "0.5"}]),
        {"cum_price": 50},
        "NRDF): it becomes a contract of 200 shares",
    ),
    (dividend(products=[OPTION, FUTURE | {"adjusted": False}]), {"cum_price": 50}, "NRDF is not adjusted."),
    (
        dividend(exchange="euronext", size_rule="o_class", products=[OPTION]),
        {"cum_price": 50},
        "O-class contract of 4 shares",
    ),
    (dividend(stage="cancellation"), {}, "special dividend of Norda AG is cancelled. Your contracts stay as they are"),
    (event("stock_split", **SPLIT), {}, "splits its shares: 1 share becomes 3."),
    (
        event("stock_split", exchange="euronext", size_rule="multiply_positions", **SPLIT),
        {},
        "becomes 3 contracts of 100",
    ),
    (event("reverse_split", old_shares=10, new_shares=1), {}, "consolidates its shares: 10 shares become 1."),
    (event("bonus_issue", old_shares=4, new_shares=1), {}, "receive 1 new share for every 4 shares held"),
    (
        event("rights_issue", subscription_price=60, **SPLIT),
        {"cum_price": 50},
        "no positive value. Eurex does not adjust",
    ),
    (event("rights_issue", subscription_price=60, **SPLIT), {}, "only if the entitlement has a positive value"),
    (event("demerger", method="basket", **OTHER), {}, "12 shares of Sudra N.V. (with cash for 0.5 of a share)"),
    (
        event("merger", method="ratio", **OTHER),
        {},
        "12.5000 shares. The contracts then refer to the shares of Sudra N.V.",
    ),
    (
        event("takeover", method="intrinsic_value", cash_per_share="21.30"),
        {},
        "intrinsic value, on a share price of EUR 21.30",
    ),
    (event("takeover", cash_per_share="21.30"), {}, "will be treated is not confirmed yet"),
    (event("name_change", new_name="Nordia AG"), {}, "changes its name to Nordia AG. Eurex does not adjust"),
]


@pytest.mark.parametrize(("action", "inputs", "words"), OPENINGS)
def test_each_kind_of_action_has_its_opening(action, inputs, words):
    assert words in opening(report_of(action, **inputs))


def test_series_that_were_never_adjusted_give_the_standard_size():
    rows = [
        Series(product="NRD", strike=40, version=0, size=500),
        Series(product="NRD", strike=38, version=1, size=510),
    ]
    said = opening(report_of(dividend(products=[OPTION], standard_size=100), rows, cum_price=50))
    assert "One standard contract of 500 shares becomes a contract of 520.8333 shares" in said


def test_the_desks_own_rounding_reaches_the_standard_contract():
    [example] = standard_of(report_of(dividend(products=[OPTION]), cum_price=50), {"option_size_places": "1"}).examples
    assert str(example.contract.new_size) == "104.2"


def test_only_an_approved_report_with_firm_figures_is_final():
    final = report_of(dividend(), cum_price=50)
    early = final.model_copy(update={"adjustment": final.adjustment.model_copy(update={"indicative": True})})
    others = (report_of(dividend(), approval=None, cum_price=50), early, report_of(dividend()))
    assert "Final notice" in text_of(final)
    assert "Please note" not in text_of(final)
    for report, words in zip(others, ("has not been approved", "are indicative", "are not final"), strict=True):
        assert (words in text_of(report), "Final notice" in text_of(report)) == (True, False)


@pytest.mark.parametrize("form", ["md", "html", "pdf"])
def test_the_desks_matters_are_in_the_internal_version_alone(form):
    action = dividend(effective_date="2026-06-12", products=[OPTION], isin="DE000NRD0007")
    report = report_of(action, [position("Alder", 7001), position("Birch", -3)], cum_price=50)
    finding = Finding(code="ratio_mismatch", message="Doubtful wording")
    report = report.model_copy(update={"findings": (finding,), "inferred": ("isin",)})
    client, internal = text_of(report, form), text_of(report, form, internal=True)
    private = ("Alder", "Birch", "7,001", "Doubtful wording", "Checked by phone", "option_size_places", "(inferred)")
    assert [words for words in private if words in client] == []
    assert [words for words in private if words not in internal] == []
    assert client.count(UNCONFIRMED) == 1


def test_equalisation_says_who_pays_in_which_currency():
    # 10.00 x (104 x 0.96 - 100) = -1.60: the holder of one contract receives 1.60.
    rows = [position("Alder", 1000), position("Birch", -3)]
    report = report_of(dividend(effective_date="2026-06-12", products=[OPTION]), rows, cum_price=50)
    assert text_of(report).count("you receive EUR 1.60") == 1
    assert "you receive EUR 1,600.00" in text_of(report, account="Alder")
    assert "you pay EUR 4.80" in text_of(report, account="Birch")


def test_a_net_payment_says_when_it_is_incomplete():
    rows = [position("Alder", 10), position("Alder", 5, "44.00").model_copy(update={"settlement_price": None})]
    report = report_of(dividend(effective_date="2026-06-12", products=[OPTION]), rows, cum_price=50)
    assert "you receive EUR 16.00. This leaves out the positions whose" in text_of(report, account="Alder")


def test_the_formula_is_a_fraction_in_words_and_in_numbers():
    page = html.fromstring(text_of(report_of(dividend(), cum_price="50.00"), "html"))
    fractions = [[" ".join(side.text_content().split()) for side in fraction] for fraction in page.iter("mfrac")]
    assert fractions == [
        ["Cum price \N{MINUS SIGN} Special dividend", "Cum price"],
        ["50.00 \N{MINUS SIGN} 2.00", "50.00"],
    ]


@pytest.mark.parametrize(
    ("action", "inputs", "line"),
    [
        (event("bonus_issue", old_shares=4, new_shares=1), {}, "4 / (4 + 1) = 0.8"),
        (
            event("rights_issue", subscription_price=30, **SPLIT),
            {"cum_price": 50},
            "(50.00 - 30.00) / (1 / 3 + 1) = 15",
        ),
        (
            event("demerger", method="ratio", **OTHER),
            {"cum_price": 50, "other_price": 40},
            "(50.00 - (1 / 8 x 40.00)) / 50.00 = 0.9",
        ),
        (
            event("merger", method="ratio", cash_per_share=5, **OTHER),
            {"other_price": 40},
            "1 / (1 / 8 + 5.00 / 40.00) = 4",
        ),
        (
            dividend(currency="USD"),
            {"cum_price": 50, "currency": "EUR", "fx": [{"base": "EUR", "quote": "USD", "rate": 2}]},
            "USD 2.00 = EUR 1.00 at",
        ),
    ],
)
def test_each_formula_of_the_calculation_reaches_the_client(action, inputs, line):
    assert line in text_of(report_of(action, **inputs))


def test_a_cancellation_repeats_nothing_that_no_longer_holds():
    arrangements = [{"topic": "orders", "text": "All orders are deleted."}]
    text = text_of(report_of(dividend(stage="cancellation", method="ratio", arrangements=arrangements)))
    assert [words for words in ("orders are deleted", "Ratio method", "14 June", "EUR 2.00") if words in text] == []


@pytest.mark.parametrize("names", [("report.*",), ("sections.html",), ("report.*", "sections.html")])
@pytest.mark.parametrize("form", ["md", "html", "pdf"])
def test_templates_written_for_the_last_release_show_the_new_report(tmp_path, names, form):
    for path in (path for name in names for path in RELEASED.glob(name)):
        shutil.copy(path, tmp_path)
    text = text_of(report_of(dividend(products=[OPTION]), [position("Alder", 3)], cum_price=50), form, tmp_path)
    assert ("Norda AG pays" in text, "0.96" in text, "38.40" in text, "Alder" in text) == (True, True, True, False)


def test_a_users_template_is_not_given_other_clients_positions(tmp_path):
    (tmp_path / "report.md").write_text("{{ report.adjustment.series | map(attribute='account') | list }}")
    report = report_of(dividend(products=[OPTION]), [position("Alder", 3), position("Birch", 4)], cum_price=50)
    assert text_of(report, templates=tmp_path) == "[None]"
    assert text_of(report, templates=tmp_path, account="Birch") == "['Birch']"


def test_a_share_factor_is_a_fraction_beside_the_cash_one():
    action = event("capital_repayment reverse_split", capital_repayment=2, old_shares=12, new_shares=11)
    page = html.fromstring(text_of(report_of(action, cum_price=50), "html"))
    assert [fraction[1].text_content() for fraction in page.iter("mfrac")][2:] == ["50.00", "11"]


@pytest.mark.parametrize(
    ("currency", "close", "shown"), [("EUR", 52, "EUR 52.00"), ("EUR", "52.125", "EUR 52.125"), ("GBX", 530, "GBX 530")]
)
def test_amounts_have_their_cents_and_lose_no_decimal(currency, close, shown):
    report = report_of(dividend(currency=currency), cum_price=close, currency=currency)
    assert f"**Cum price:** {shown}\n" in text_of(report)


def test_a_split_shows_whole_shares_and_no_price():
    report = report_of(event("stock_split", old_shares=1, new_shares=2, products=[OPTION, FUTURE]), cum_price=91)
    assert opening(report).endswith("for a contract of 100 shares: it becomes a contract of 200 shares.")
    assert "Cum price" not in text_of(report)


@pytest.mark.parametrize(
    ("quantity", "prices", "words"),
    [
        # One contract delivers 100 Norda and 12.5 Sudra for 4,000. Three halves at 10.00 are 15.00.
        (3, {}, "you receive 300 shares of Norda AG and 36 shares of Sudra N.V., and you pay EUR 12,000.00;"),
        (-3, {}, "you receive EUR 12,000.00; you also pay cash for fractions (1.5 shares of Sudra N.V.)"),
        (3, {"Sudra N.V.": 10}, "you pay EUR 11,985.00, net of the cash for fractions (1.5 shares of Sudra N.V.)"),
    ],
)
def test_a_letter_on_a_basket_has_the_positions_totals(quantity, prices, words):
    action = event("demerger", method="basket", **OTHER)
    report = report_of(action, [position("A", quantity)], currency="EUR", part_prices=prices)
    assert words in text_of(report, account="A")


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (dividend(), "(50.00 - 2.00) / 50.00 = 0.96"),
        (event("delisting", method="intrinsic_value"), "on a share price of EUR 50.00."),
    ],
)
def test_formula_and_close_out_price_do_not_depend_on_the_workings_words(action, words):
    report = report_of(action, cum_price=50, currency="EUR")
    reworded = report.model_copy(update={"adjustment": report.adjustment.model_copy(update={"workings": ("Other",)})})
    assert words in text_of(Report.model_validate_json(reworded.model_dump_json()))
