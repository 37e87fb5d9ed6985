"""Each way of wording an action gives its terms, or a finding."""

import pytest
from samples import BRENNHOLT, TEXTS, fields, label, page, read

SPECIAL = "Special Dividend"
READY = [
    (SPECIAL, "will pay a dividend of EUR 2.00, of which EUR 0.50 is a special dividend.", "special_dividend=0.50 ordinary_dividend=1.50"),
    (SPECIAL, "declared a total dividend of EUR 3.10, made up of an ordinary dividend of EUR 1.10 and an extra dividend of EUR 2.00.", "special_dividend=2.00 ordinary_dividend=1.10"),
    (SPECIAL, "will pay a special dividend of 35 pence besides a final dividend of GBP 0.12.", "currency=GBX special_dividend=35 ordinary_dividend=12"),
    (SPECIAL, "declared a EUR 0.40 special dividend on top of its EUR 1.10 regular dividend.", "special_dividend=0.40 ordinary_dividend=1.10"),
    (SPECIAL, "will pay a special dividend of 27,80 € and a regular dividend of 1.234,56 €.", "special_dividend=27.80 ordinary_dividend=1234.56"),
    (SPECIAL, "will pay a special dividend of CHF 1'234.50.", "currency=CHF special_dividend=1234.50"),
    (SPECIAL, "will pay a special dividend of EUR 1,250 and a regular dividend of EUR 0,40.", "special_dividend=1.250"),
    (SPECIAL, "will pay a special dividend of 35 euro cents.", "currency=EUR special_dividend=0.35"),
    (SPECIAL, "declared a dividend in kind, of 1 Luma share for every 23 shares.", "old_shares=23 new_shares=1 other_name=Luma"),
    ("Bonus Issue", "will issue one free share for every ten shares.", "old_shares=10 new_shares=1"),
    ("Capital Increase", "decided on a capital increase from company funds, with 2 new shares for each share.", "old_shares=1 new_shares=2"),
    ("Reverse Split", "decided on a reverse split of 1:10.", "old_shares=10 new_shares=1"),
    ("Reverse Split", "decided that 25 existing shares will be consolidated into 1 new share.", "old_shares=25 new_shares=1"),
    ("Stock Split", "decided on a two-for-one stock split.", "old_shares=1 new_shares=2"),
    ("Stock Split", "decided on a stock split at a ratio of 5 to 1.", "old_shares=1 new_shares=5"),
    ("Stock Split", "decided on a 1:4 stock split, giving three additional shares for each share.", "old_shares=1 new_shares=4"),
    ("Return of Value", "declared a return of value of 102p per new share, with a 6-for-11 share consolidation.", "capital_repayment=102 old_shares=11 new_shares=6 cash_per_new_share=true"),
    ("Rights Issue", "is offering 1 new share at EUR 5.00 per share for every 4 shares held.", "old_shares=4 new_shares=1 subscription_price=5.00"),
    ("Takeover", "is the target. For each share, holders get EUR 12.00 in cash and 0.45 new Bigco shares. R-Factor Method.", "old_shares=1 new_shares=0.45 cash_per_share=12.00"),
    ("Squeeze-out", "is bought out against a cash compensation of EUR 31.10, so contracts end at fair value.", "cash_per_share=31.10"),
    ("Name Change", "will change its name to Sudo Energy SE on Monday.", "new_name=Sudo_Energy_SE"),
    ("ISIN Change", "decided on an ISIN change from DE000BRH2L06 to DE000SLUMN16.", "new_isin=DE000SLUMN16"),
    ("Sonderdividende", "zahlt eine Sonderdividende von 1,50 Euro neben der ordentlichen Dividende von EUR 0,80.", "special_dividend=1.50 ordinary_dividend=0.80"),
    ("Aktienzusammenlegung", "hat eine Zusammenlegung im Verhältnis von 10 zu 1 beschlossen.", "old_shares=10 new_shares=1"),
    ("Gratisaktien", "hat beschlossen, für je zehn Aktien eine Gratisaktie auszugeben.", "old_shares=10 new_shares=1"),
    ("Nennwertrückzahlung", "plant eine Nennwertrückzahlung in Höhe von CHF 4.20 je Aktie.", "capital_repayment=4.20"),
    ("Dividendo straordinario", "distribuirà un dividendo straordinario pari a 0,35 euro, oltre al dividendo ordinario di 0,12 euro.", "special_dividend=0.35 ordinary_dividend=0.12"),
    ("Aumento di capitale", "ha deliberato di offrire n. 3 nuove azioni ogni n. 7 azioni, al prezzo di sottoscrizione di Euro 1,15.", "old_shares=7 new_shares=3 subscription_price=1.15"),
]  # fmt: skip
DOUBTED = [
    (SPECIAL, "will pay a special dividend, in an amount yet to be set.", "", "missing_term"),
    (SPECIAL, "will pay a special dividend of EUR 1,250.", "", "ambiguous"),
    (SPECIAL, "will pay a special dividend of up to EUR 1.00.", "", "uncertain"),
    (SPECIAL, "will pay a special dividend of EUR 5.00 per 10 shares.", "", "uncertain"),
    (SPECIAL, "will pay a special dividend of EUR 1.00. The special dividend is EUR 1.10.", "", "conflict"),
    (SPECIAL, "will pay a special dividend of EUR 1.00, with a loyalty premium of EUR 0.10.", "", "unread_sentence"),
    (SPECIAL, "will pay a special dividend of EUR 1 250.", "", "unread_sentence"),
    (SPECIAL, "will pay a special dividend of USD 1.00 and a regular dividend of EUR 0.20.", "", "mixed_currencies"),
    (SPECIAL, "will pay a special dividend of EUR 1.00.", "Closing price: EUR 20.00\nR-Factor: 0.94000000", "ratio_mismatch"),
    (SPECIAL, "will pay a special dividend of EUR 1.00.", "R-Factor: 0.95000000\n2000 0 -> 1950 1", "figure_mismatch"),
    (SPECIAL, "will pay a special dividend of EUR 30.00.", "Closing price: EUR 20.00\nR-Factor: 0.5", "impossible_terms"),
    (SPECIAL, "will pay a special dividend of EUR 1.00. Ex date: 04/03/2019.", "", "ambiguous"),
    (SPECIAL, "will pay a special dividend of EUR 1.00. Later a share consolidation follows.", "", "unknown_action"),
    ("Bonus Issue", "decided on a bonus issue at a ratio of 1:5.", "", "ambiguous"),
    ("Rights Issue", "decided on a rights issue at a ratio of 2:7 and a subscription price of EUR 6.35.", "", "ambiguous"),
    ("Stock Split", "decided on a stock split, turning 1 unit to 10.", "R-Factor: 0.10000000", "unread_sentence"),
    ("Reverse Split", "decided on a capital reduction by a 1:10 reverse split.", "R-Factor: 10.00000000", "conflict"),
    ("Stock Split", "decided on a 2:1 stock split.", "R-Factor: 0.5\n2000 1010 2200 1110", "unread_sentence"),
    ("Takeover", "is the target of a bid, at an offer price of EUR 9.00.", "", "missing_term"),
]  # fmt: skip


@pytest.mark.parametrize("name", TEXTS)
def test_each_corpus_notice_has_its_expected_status(name):
    assert read(TEXTS[name]).status == label(name)["status"]


@pytest.mark.parametrize(("title", "sentence", "terms"), READY)
def test_terms(title, sentence, terms):
    result = read(page(f"Norda AG: {title}", f"Norda AG {sentence}"))
    wanted = {f"terms.{name}": value.replace("_", " ") for name, value in (term.split("=") for term in terms.split())}
    assert (wanted.items() <= fields(result.event).items(), result.findings) == (True, ())
    assert wanted.keys() <= result.evidence.keys()


@pytest.mark.parametrize(("title", "sentence", "results", "code"), DOUBTED)
def test_doubts(title, sentence, results, code):
    result = read(page(f"Norda AG: {title}", f"Norda AG {sentence}", results))
    assert result.status == "needs_review"
    assert code in {finding.code for finding in result.findings}


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("DE000BRH2L06", "DE000BRH2L07", "isin_check_digit"),
        ("12 January 2027", "12 January 2026", "dates_out_of_order"),
        ("12 January 2027", "10 January 2027", "dates_out_of_order"),
        ("S3 / S2", "S3 / S1", "formula_mismatch"),
        ("S3 / S2", "S3 / (S2 + witchcraft)", "formula_unread"),
        ("Eurex Deutschland", "ICE Futures Europe", "other_exchange"),
        ("Options contracts on stocks", "Warrants", "unread_sentence"),
    ],
)
def test_a_changed_circular_goes_to_review(old, new, code):
    assert code in {finding.code for finding in read(BRENNHOLT.replace(old, new)).findings}


def test_another_exchange_is_not_passed_off_as_ours():
    text = TEXTS["meuse-papier-takeover"].replace("Euronext Derivatives Markets", "MEFF, on shares at Euronext Paris")
    assert read(text).event.exchange is None


@pytest.mark.parametrize(("ratio", "old", "new"), [("0.83333333", 5, 1), ("0.16666667", 1, 5), ("0.20000000", 1, 4)])
def test_the_published_ratio_settles_a_bare_ratio(ratio, old, new):
    result = read(page("Norda AG: Bonus Issue", "Norda AG decided on a bonus issue of 1:5.", f"R-Factor: {ratio}"))
    assert (result.event.terms.old_shares, result.event.terms.new_shares, result.status) == (old, new, "ready")


@pytest.mark.parametrize("rows", ["2000 0 -> 1901 1", "2000 0 1901 1", "2000 -> 1901", "20,00 0 --> 19,01 1"])
def test_strike_rows_and_their_implied_decimals(rows):
    results = f"Closing price: EUR 20.20\nR-Factor: 0.95049505\nAdjusted strikes:\n{rows}"
    result = read(page("Norda AG: Special Dividend", "", results))
    assert ([(str(row.old), str(row.new)) for row in result.event.published.strikes], result.status) == (
        [("20.00", "19.01")],
        "ready",
    )


@pytest.mark.parametrize(
    "formula",
    [
        "Ratio = (Cum Event Price - € 3.30)\n(Cum Event Price - € 0.90)",
        "          Cum Event Price - 3.30\nRatio = ----------------------\n          Cum Event Price - 0.90",
        "R = 1 - special dividend / (closing price less regular dividend)",
    ],
)
def test_a_formula_is_read_however_it_was_flattened(formula):
    result = read(BRENNHOLT[: BRENNHOLT.index("S1")] + formula + "\n\nOptions\n")
    assert (result.event.formula.op in "/-", result.event.published.cum_price, result.findings) == (True, None, ())


def test_tables_under_column_titles():
    text = TEXTS["duinrand-special-dividend-final"].replace(
        "Adjusted lot size: 107",
        "Contract\tLot size\tAdjusted lot size\nDNR\t100\t107\n\nExpiry\tSettlement price\tAdjusted settlement price\n202703\t27.5000\t25.5986",
    )
    result = read(text)
    found = fields(result.event)
    assert [
        found[f"published.{path}"]
        for path in ("sizes.0.product", "sizes.0.old", "settlements.0.expiry", "strikes.3.new")
    ] == ["DNR", "100", "2027-03", "27.93"]
    assert result.findings == ()


def test_a_rate_and_a_second_close_are_read():
    body = "Norda AG will pay a special dividend of USD 2.20."
    result = read(page("Norda AG: Special Dividend", body, "Closing price: EUR 40.00\nFX rate: 1.10\nR-Factor: 0.95"))
    assert (str(result.event.published.fx), result.status) == ("EUR/USD=1.10", "ready")
    closes = "Closing price Luma: 23.00\nClosing price Norda: 46.00\nR-Factor: 0.95"
    published = read(
        page("Norda AG: Spin-off", "Holders get 1 Luma share for every 10 shares.", closes)
    ).event.published
    assert (published.cum_price, published.other_price) == (46, 23)


def test_dotted_and_iso_dates_agree():
    event = read(BRENNHOLT.replace("7 December 2026", "01.03.2027").replace("12 January 2027", "2027-03-04")).event
    assert (str(event.issue_date), str(event.effective_date)) == ("2027-03-01", "2027-03-04")


@pytest.mark.parametrize("update_first", [True, False])
def test_the_latest_statement_wins_and_the_earlier_stays_visible(update_first):
    parts = ["Norda AG will pay a special dividend of EUR 1.00.", "Update: the special dividend is now EUR 1.20."]
    result = read(page("Norda AG: Special Dividend", "\n\n".join(parts[::-1] if update_first else parts)))
    assert (str(result.event.terms.special_dividend), result.event.stage, result.status) == ("1.20", "update", "ready")
    assert [old.text for old in result.evidence["terms.special_dividend"].superseded] == ["EUR 1.00"]


def test_a_withdrawal_in_prose_is_a_cancellation_but_cancelled_orders_are_not():
    body = "Norda AG will pay a special dividend of EUR 1.00. "
    withdrawn = read(page("Norda AG: Special Dividend", body + "The board has since withdrawn the special dividend."))
    assert (withdrawn.event.stage, withdrawn.event.method) == ("cancellation", "none")
    routine = read(page("Norda AG: Special Dividend", body + "For this adjustment all orders are cancelled."))
    assert routine.event.stage == "announcement"


@pytest.mark.parametrize(
    "text",
    [
        "Invoice 77\nConsulting on the merger: EUR 1,200.00, due on 4 March 2027.\n",
        "Eurex Newsflash: how a stock split is tested in the simulation\nMembers may try their contracts there.\n",
        "XEUR: Norda spin-off and its effect on the STOXX index\nIndex contracts need no change.\n",
        "Eurex circular 901/26\nIntroduction of options on Norda AG\nTrading starts on Monday.\n",
    ],
)
def test_other_texts_are_no_notice(text):
    result = read(text)
    assert (result.status, result.event, bool(result.findings[0].message)) == ("not_a_notice", None, True)


def test_an_action_of_an_unknown_kind_is_not_dropped():
    body = "The company Norda AG has announced a loyalty scheme. An adjustment of the affected contracts follows."
    result = read(page("Norda AG", body))
    assert (result.status, result.event.actions) == ("needs_review", ("other",))


def test_a_second_isin_for_the_share_is_not_dropped():
    result = read(BRENNHOLT.replace("\nOptions\n", "\nFrom then on their ISIN is DE000SLUMN16.\n\nOptions\n", 1))
    assert any("DE000SLUMN16" in finding.message for finding in result.findings)


@pytest.mark.parametrize(
    ("words", "asks"), [("the sale of its pumps division", False), ("a division of the shares", True)]
)
def test_a_division_is_a_split_only_if_it_is_of_shares(words, asks):
    result = read(
        page(f"Norda AG: {SPECIAL}", f"Norda AG will pay, following {words}, a special dividend of EUR 2.00.")
    )
    assert bool(result.findings) == asks
