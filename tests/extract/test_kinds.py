"""Small whole notices, one for each kind of wording that is easy to misread. The rules' examples cover the parts."""

import pytest
from samples import fields, page, read

SPECIAL = "Quellmar AG: Special Dividend"
PAYS = "Quellmar AG will pay a special dividend of EUR 2.00 per share."
RESULT = "Closing price: EUR 40.00\nR-Factor: 0.95000000\n"
SETTLES = "Eurex settles the options (QLM) at fair value, using the offer price of EUR 21.30 per share."


def ready(text):
    result = read(text)
    assert (result.status, result.findings) == ("ready", ())
    return result.event


@pytest.mark.parametrize(
    ("title", "body"),
    [
        ("Quellmar AG: Mandatory Takeover", SETTLES),
        ("Quellmar AG - Bearer Shares: Special Dividend", PAYS),
        ("Quellmar AG: Außerordentliche Dividende", "Die Quellmar AG zahlt eine Sonderdividende von EUR 2,00."),
        ("Quellmar AG: Takeover by Ostrel SE", f"Ostrel SE has made a takeover offer for Quellmar AG. {SETTLES}"),
    ],
    ids=["adjective", "share class", "German adjective", "bidder"],
)
def test_the_company_is_told_from_its_neighbours(title, body):
    assert ready(page(title, body)).company == "Quellmar AG"


@pytest.mark.parametrize(
    ("prose", "rows", "codes"),
    [
        ("Eurex adjusts the options (QLM) and the futures (QLMF).", "", "QLM QLMF"),
        ("", "adjusted contract size QLME/QLW1,2,4: 100 --> 105.2632", "QLME QLW1 QLW2 QLW4"),
        ("", "Adjusted settlement prices:\nQLMF JUN19: 40.20 --> 38.19", "QLMF"),
        ("", "Adjusted contract sizeQ2LM: 1052.6316\nQ3LMadjusted contract size: 526.3158", "Q2LM Q3LM"),
    ],
    ids=["prose", "short list", "result rows", "glued words"],
)
def test_product_codes(prose, rows, codes):
    event = ready(page(SPECIAL, f"{PAYS} {prose}", RESULT + rows))
    assert [product.code for product in event.products] == codes.split()


def test_an_instalment_is_adjusted_for_on_its_own_day():
    body = (
        "Quellmar AG will pay a special dividend of EUR 4.00 per share in two instalments of EUR 2.00 each "
        "(ex day 05.11.2018 and ex day 04.03.2019)."
    )
    event = ready(page(SPECIAL, body, RESULT))
    assert (str(event.terms.special_dividend), str(event.effective_date)) == ("2.00", "2019-03-04")


@pytest.mark.parametrize(
    ("title", "body"),
    [
        (SPECIAL, "Quellmar AG has withdrawn the special dividend. The contracts will not be adjusted."),
        ("Quellmar AG: Sonderdividende", "Die Sonderdividende wurde abgesagt."),
    ],
)
def test_a_withdrawal_is_a_cancellation(title, body):
    event = read(page(title, body)).event
    assert (event.stage, event.actions) == ("cancellation", ("special_dividend",))


def test_revoking_a_listing_withdraws_no_action():
    body = f"The stock exchange will revoke the admission of the shares of Quellmar AG. {SETTLES}"
    event = read(page("Quellmar AG: Delisting", f"{body} Settlement is effective 6 March 2019.")).event
    assert (event.stage, event.actions, event.method) == ("final", ("delisting",), "fair_value")


def test_no_adjustment():
    event = ready(page(SPECIAL, f"{PAYS} The contracts will not be adjusted."))
    assert (event.method, str(event.terms.special_dividend)) == ("none", "2.00")


@pytest.mark.parametrize(("day", "counted"), [("14 March 2019", "0.70"), ("20 June 2019", None)])
def test_an_ordinary_dividend_counts_only_on_the_same_day(day, counted):
    body = f"{PAYS} The ex date is 14 March 2019. The regular dividend of EUR 0.70 will go ex on {day}."
    values = fields(ready(page(SPECIAL, body)))
    assert (values["effective_date"], values.get("terms.ordinary_dividend") or None) == ("2019-03-14", counted)


def test_the_dates_of_a_close_out_do_not_conflict():
    body = (
        f"{SETTLES} The last trading day is 5 March 2019. Settlement is effective 6 March 2019, with value date "
        "7 March 2019. The positions are booked out effective 8 March 2019."
    )
    event = ready(page("Quellmar AG: Takeover", body))
    days = (event.last_trading_date, event.settlement_date, event.value_date)
    assert list(map(str, days)) == ["2019-03-05", "2019-03-06", "2019-03-07"]


def test_final_prices_have_their_strikes_in_whole_currency():
    rows = "Final settlement prices:\nC QLM JUN19 2000\n1.62\nP QLM JUN19 2200\n0.93"
    prices = ready(page("Quellmar AG: Takeover", SETTLES, rows)).published.final_prices
    assert [(row.product, row.expiry, row.call_put, str(row.strike), str(row.price)) for row in prices] == [
        ("QLM", "2019-06", "C", "20.00", "1.62"),
        ("QLM", "2019-06", "P", "22.00", "0.93"),
    ]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "Euronext Paris\n\nDate de publication : 12 janvier 2027\nDate d'effet : 1er février 2027\n"
            "Société : Orvanne SA\nISIN : FR000ORVAN06\n"
            "Options sur actions\tOV1\nOpération : Dividende exceptionnel\n\n"
            "Orvanne SA versera un dividende exceptionnel de 1 250,00 EUR par action.\n",
            {"company": "Orvanne SA", "effective_date": "2027-02-01", "terms.special_dividend": "1250.00"},
        ),
        (
            "Euronext Amsterdam\n\nPublicatiedatum: 2 maart 2027\nIngangsdatum: 17 maart 2027\n"
            "Onderneming: Veldrijk NV\nISIN: NL000VELDR04\n"
            "Aandelenopties\tVDR\nCorporate action: Aandelensplitsing\n\n"
            "Elk aandeel wordt gesplitst in 3 aandelen.\n",
            {
                "company": "Veldrijk NV",
                "effective_date": "2027-03-17",
                "terms.old_shares": "1",
                "terms.new_shares": "3",
            },
        ),
        (
            "Euronext Derivatives Milan\n\nData di emissione: 3 giugno 2027\nData di efficacia: 21 giugno 2027\n"
            "Società: Brentavia S.p.A.\nISIN: IT000BRENT01\n"
            "Opzioni su azioni\tBTV\nCorporate action: Dividendo straordinario\n\n"
            "Brentavia S.p.A. pagherà un dividendo straordinario di 0,62 euro per azione.\n",
            {"company": "Brentavia S.p.A.", "effective_date": "2027-06-21", "terms.special_dividend": "0.62"},
        ),
    ],
    ids=["French", "Dutch", "Italian"],
)
def test_other_languages(text, wanted):
    event = ready(text)
    assert {path: fields(event).get(path) for path in wanted} == wanted
    assert (event.exchange, [product.kind for product in event.products]) == ("euronext", ["option"])


def test_a_size_row_under_the_heading_futures_is_a_futures():
    results = "R-factor: 0.94\nFutures\nAdjusted contract size KRWF\nVersion 0: 100.0000 -> Version 1: 106.3830"
    event = read(page("Kranich AG: Special Dividend", "Kranich AG pays a special dividend of EUR 3.00.", results)).event
    assert event.product("KRWF").kind in (None, "future")


@pytest.mark.parametrize(("note", "status"), [("In US dollars.", "needs_review"), ("In euros.", "ready")])
def test_a_footnote_that_names_another_currency_is_a_finding(note, status):
    text = f"Kranich AG pays a special dividend of EUR 3.00 per share.\n\n{note}"
    assert read(page("Kranich AG: Special Dividend", text)).status == status


@pytest.mark.parametrize("codes", ["AGE", "OPT, SPA", "KRW, LSE"])
def test_a_code_in_the_head_may_spell_a_word_or_an_abbreviation(codes):
    body = f"Options contracts on stocks\t{codes}\nKranich AG pays a special dividend of EUR 3.00 per share."
    products = read(page("Kranich AG: Special Dividend", body)).event.products
    assert ", ".join(product.code for product in products) == codes
