"""A product code that is also a word, a currency or a legal form is read, or asked about."""

import pytest
from exdate.extract import extract
from exdate.extract.text.codes import EMPTY
from exdate.extract.vocabulary import lexicon
from exdate.model import Document
from samples import read

USUAL = "The contracts will be adjusted by the R-factor method."
WORDS = [word for word in sorted(lexicon().words) if 2 <= len(word) <= 5 and word.isascii() and word.isalpha()]
TAGS = lexicon().table(tuple(lexicon().languages))
ONE_OF_EACH_MEANING = [word.upper() for word in {TAGS.get((word,)): word for word in WORDS}.values()]


def notice(head, prose=USUAL):
    return (
        "Eurex Corporate Action Information\n\nDate: 1 March 2027\n\nNorda AG: Special dividend\n\n"
        f"ISIN: DE000BRH2L06\n{head}\nEffective date: 15 March 2027\n\n"
        f"Norda AG will pay a special dividend of EUR 1.00 per share. {prose}\n"
    )


def passed_over(word, text):
    (result,) = extract(Document(text=text, plain=text))
    return not (result.findings or result.event.product(word))


@pytest.mark.parametrize("code", ["OST", "NOK", "SPA", "MAY", "NEW", "SIX"])
def test_a_list_of_products_gives_codes_whatever_else_they_mean(code):
    result = read(notice(f"Products: options {code}, futures {code}F"))
    assert [(product.code, product.kind) for product in result.event.products] == [
        (code, "option"),
        (f"{code}F", "future"),
    ]
    assert result.status == "ready"


@pytest.mark.parametrize(
    "head", ["Products: options #, futures QZKF", "Product: #", "Options\t#\nFutures\tQZKF", "Products: # (options)"]
)
def test_no_word_in_a_list_of_products_is_passed_over(head):
    assert {word for word in ONE_OF_EACH_MEANING if passed_over(word, notice(head.replace("#", word)))} <= EMPTY


@pytest.mark.parametrize(
    "prose", ["The options (#) are adjusted.", "The # options are adjusted.", "No adjustment in #."]
)
@pytest.mark.parametrize("word", ["OST", "NOK", "SPA", "AGM", "SIX", "FOR"])
def test_no_word_beside_a_contract_is_passed_over(prose, word):
    assert not passed_over(word, notice("Futures: QZKF", f"{USUAL} {prose.replace('#', word)}"))


def test_the_question_offers_the_code():
    finding = read(notice("", "The OST options will be adjusted by the R-factor method.")).findings[0]
    assert (finding.evidence.text, finding.readings) == ("OST", ((("products.OST.code", "OST"),),))


def test_a_listed_code_is_one_in_the_rest_of_the_notice():
    event = read(notice("Options: QZK\nFutures: OST", f"{USUAL} No adjustment in OST due to no open interest.")).event
    assert event.product("OST").adjusted is False


def test_a_currency_that_is_a_product_still_makes_amounts():
    event = read(notice("Options: NOK").replace("EUR 1.00", "NOK 4.00")).event
    assert (event.terms.currency, event.terms.special_dividend, event.products[0].code) == ("NOK", 4, "NOK")


@pytest.mark.parametrize("head", ["Options: QZK\nFutures: NONE", "Options (FLEX): QZK", "Options: QZK (EUR)"])
def test_the_trade_s_own_words_raise_no_question(head):
    result = read(notice(head))
    assert ([product.code for product in result.event.products], result.findings) == (["QZK"], ())
