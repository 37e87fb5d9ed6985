"""A text is dismissed only on positive evidence; in doubt it goes to a person."""

import pytest
from samples import page, read


def codes(result):
    return {finding.code for finding in result.findings}


@pytest.mark.parametrize(
    "text",
    [
        "Zarzad spolki Wislomar postanowil wyplacic akcjonariuszom nadzwyczajna dywidende, dlatego gielda Eurex "
        "skoryguje wszystkie kontrakty terminowe wedlug wspolczynnika podanego pozniej.\n",
        "Kuusivara maksaa osakkeenomistajilleen ylimääräisen osingon, minkä vuoksi Euronext oikaisee kaikkien "
        "avoimien sopimusten toteutushinnat sekä sopimuskoot myöhemmin ilmoitettavalla kertoimella.\n",
    ],
    ids=["Polish", "Finnish"],
)
def test_an_unknown_language_goes_to_review(text):
    result = read(text)
    assert result.status == "needs_review"
    assert "unknown_language" in codes(result)


@pytest.mark.parametrize("venue", ["ICE Futures Europe", "Nasdaq", "OCC", "The Options Clearing Corporation"])
def test_another_venue_goes_to_review(venue):
    text = (
        "Quellmar AG: Special Dividend\n\nQuellmar AG will pay a special dividend of EUR 1.40 per share. "
        "The ex date is 14 June 2027. {} will adjust the options by the ratio method.\n"
    )
    assert read(text.format("Eurex")).status == "ready"
    result = read(text.format(venue))
    assert (result.status, result.event.exchange) == ("needs_review", None)
    assert "other_exchange" in codes(result)


def test_a_later_part_of_a_result_goes_to_review_with_its_rows():
    title = "XEUR: Adjustment result: Quellmar AG: Rights Issue: Part 2"
    result = read(page(title, "QLM SEP19 30.00 C = 0.27\nQLM SEP19 32.00 P = 0.45"))
    assert (result.status, result.event.company) == ("needs_review", "Quellmar AG")
    assert [str(row.amount) for row in result.event.published.equalisations] == ["0.27", "0.45"]


@pytest.mark.parametrize(
    "text",
    [
        "The canteen is closed on Friday. Please bring your own lunch.\n",
        "Invoice\n\nTwelve office chairs, EUR 1,440.00, payable by 14 June 2027.\n",
        "Quellmar AG has opened a second factory and expects higher sales this year.\n",
        page("Eurex: Maintenance of the trading system", "The test environment is unavailable on Saturday."),
        page("Equity options: Delisting of two options", "Eurex ends the options on Quellmar (QLM) and Ostrel (OSQ)."),
        '{"company": "Quellmar AG", "action": "special dividend"}',
    ],
)
def test_unrelated_text_is_no_notice(text):
    result = read(text)
    assert (result.status, result.event, codes(result)) == ("not_a_notice", None, {"not_a_notice"})
