"""Every sentence is accounted for, and one that may change the outcome sends the notice to review."""

from zlib import crc32

import numpy as np
import pytest
from exdate.app.book.choice import is_on_date
from exdate.extract.account.classifier import BATCH, classifier
from exdate.extract.account.wording import gram_keys
from exdate.ingest.text import text_document
from exdate.model import Finding
from samples import TEXTS, fields, page, read
from train import WEIGHTS, sources_digest

NOTICES = {
    "en": "Quellmar AG: Special Dividend\n\nQuellmar AG will pay a special dividend of EUR 1.40 per share.",
    "de": "Quellmar AG: Sonderdividende\n\nDie Quellmar AG zahlt eine Sonderdividende von EUR 1,40 je Aktie.",
    "fr": "Quellmar SA: Dividende exceptionnel\n\nQuellmar SA verse un dividende exceptionnel de 1,40 EUR par action.",
    "nl": "Quellmar NV: Speciaal dividend\n\nQuellmar NV keert een speciaal dividend van EUR 1,40 per aandeel uit.",
    "it": "Quellmar SpA: Dividendo straordinario\n\nQuellmar SpA pagherà un dividendo straordinario di 1,40 euro.",
}
CHANGES = [
    ("en", "Only half of that amount counts towards the adjustment."),
    ("en", "Weekly options are exempt from this measure."),
    ("en", "Open positions will instead be closed and paid out in cash."),
    ("de", "Der Betrag wird nur zur Hälfte berücksichtigt."),
    ("fr", "Seule la moitié de ce montant sera prise en compte."),
    ("fr", "Les échéances hebdomadaires ne sont pas concernées."),
    ("nl", "Slechts de helft van dit bedrag telt mee."),
    ("it", "Solo la metà di tale importo sarà presa in considerazione."),
]
STANDING = [
    ("en", "All open orders and quotes will be deleted after the close of trading on the last cum trading day."),
    ("en", "The exercise prices will be multiplied by the R-factor."),
    ("en", "Each adjusted series moves up to the next version number."),
    ("de", "Die Basispreise werden mit dem R-Faktor multipliziert."),
    ("fr", "Les prix d'exercice seront multipliés par le ratio."),
    ("nl", "De uitoefenprijzen worden vermenigvuldigd met de ratio."),
]


def notice(language, added=""):
    title, body = NOTICES[language].split("\n\n")
    return page(title, f"{body} {added}".strip())


def account_of(result, sentence):
    (account,) = (entry.account for entry in result.sentences if entry.text.rstrip(".") == sentence.rstrip("."))
    return account


@pytest.mark.parametrize("name", TEXTS)
def test_every_word_is_in_exactly_one_accounted_sentence(name):
    result, left = read(TEXTS[name]), list(text_document(TEXTS[name]).plain)
    if result.status == "not_a_notice":
        assert result.sentences == ()
        return
    reached = 0
    for entry in result.sentences:
        assert reached <= entry.start < entry.end
        assert entry.account in ("read", "stock", "remark", "unread")
        left[entry.start : entry.end] = " " * (entry.end - entry.start)
        reached = entry.end
    assert [character for character in left if character.isalnum()] == []


def test_the_four_accounts():
    accounts = {
        "Each adjusted series moves up to the next version number.": "stock",
        "The company is a leading maker of garden tools.": "remark",
        "Only half of that amount counts towards the adjustment.": "unread",
    }
    result = read(notice("en", " ".join(accounts)))
    assert {sentence: account_of(result, sentence) for sentence in accounts} == accounts
    assert account_of(result, "Quellmar AG will pay a special dividend of EUR 1.40 per share.") == "read"


@pytest.mark.parametrize(("language", "sentence"), CHANGES)
def test_a_sentence_that_changes_the_meaning_is_a_finding_at_that_sentence(language, sentence):
    assert read(notice(language)).status == "ready"
    text = notice(language, sentence)
    result = read(text)
    (place,) = (finding.evidence for finding in result.findings if finding.code == "unread_sentence")
    assert (result.status, account_of(result, sentence)) == ("needs_review", "unread")
    assert text[place.start : place.end] == place.text == sentence


@pytest.mark.parametrize(
    ("language", "dated", "sentence"),
    [
        ("en", "The ex date is 14 March 2019.", "Everything happens one week later than stated above."),
        ("de", "Ex-Tag ist der 14. März 2019.", "Alles geschieht eine Woche später als oben angegeben."),
    ],
)
def test_a_sentence_that_moves_a_stated_date_is_unread(language, dated, sentence):
    assert read(notice(language, dated)).status == "ready"
    findings = read(notice(language, f"{dated} {sentence}")).findings
    assert [finding.evidence.text for finding in findings if finding.code == "unread_sentence"] == [sentence]


def test_a_withdrawal_in_odd_words_goes_to_review():
    result = read(notice("en", "The board has since thought better of it and will keep the money."))
    assert result.status == "needs_review"


@pytest.mark.parametrize(("language", "sentence"), STANDING)
def test_standing_text_costs_no_review(language, sentence):
    result = read(notice(language, sentence))
    assert (result.status, result.findings) == ("ready", ())
    assert account_of(result, sentence) in ("stock", "read")


def test_site_furniture_costs_no_review_and_changes_no_value():
    menu, footer = "Home\nMarkets\nClearing\nSearch\n\n", "\nMarket Status\n\nContact\nSitemap\nPrivacy\nImprint\n"
    result = read(menu + notice("en") + footer)
    assert (result.status, account_of(result, "Sitemap")) == ("ready", "stock")
    assert fields(result.event) == fields(read(notice("en")).event)


def test_a_date_with_no_role_is_a_finding():
    result = read(notice("en", "The ex date is 14 March 2019. Please note 26 March 2019."))
    (finding,) = result.findings
    assert (finding.code, str(result.event.effective_date)) == ("unread_sentence", "2019-03-14")
    assert "no rule explains the date '26 March 2019'" in finding.message


def test_the_weights_were_trained_on_the_present_sentences():
    with np.load(WEIGHTS) as arrays:
        assert arrays["sources"].tobytes().decode() == sources_digest(), "run `make train`"


@pytest.mark.parametrize(
    ("sentence", "bears_on"),
    [
        ("The ex date is postponed by a week.", ("dates",)),
        ("Holders should also note 9 May 2019.", ("dates",)),
        ("A loyalty premium of EUR 0.10 comes on top.", ("terms",)),
    ],
)
def test_an_unread_sentence_says_what_it_may_bear_on(sentence, bears_on):
    body = f"Norda AG will pay a special dividend of EUR 1.00. The ex date is 14 March 2019. {sentence}"
    (finding,) = (
        one for one in read(page("Norda AG: Special Dividend", body)).findings if one.code == "unread_sentence"
    )
    assert (finding.bears_on, finding.field) == (bears_on, None)
    assert is_on_date(finding.model_copy(update={"message": "reworded"})) == (bears_on == ("dates",))


@pytest.mark.parametrize(("reason", "on_date"), [("may change a date", True), ("may change the terms", False)])
def test_a_finding_stored_without_its_bearing_is_told_by_its_message(reason, on_date):
    assert is_on_date(Finding(code="unread_sentence", message=f'Not understood ({reason}): "So it is."')) == on_date


def test_a_sentence_is_judged_alike_whatever_stands_beside_it():
    texts = (
        "",
        "the offer is withdr",
        "orders",
        "all orders are delete on that day",
        "weekly option are exempt",
    )
    sentences = [("^", *text.split(), "$") for text in texts]
    alone = [classifier().judge([words])[0] for words in sentences]
    for leanings, own in zip(classifier().judge(sentences * BATCH), alone * BATCH, strict=True):
        assert leanings == pytest.approx(own, abs=1e-4)
        assert leanings.unfamiliar == own.unfamiliar


def test_no_pair_or_triple_runs_from_one_sentence_into_the_next():
    grams = [
        ["één", "b", "$", "c", "$"],
        ["^ één", "één b", "b $", "^ c", "c $"],
        ["^ ^ één", "^ één b", "één b $", "^ ^ c", "^ c $"],
    ]
    keys = gram_keys([("^", "één", "b", "$"), ("^", "c", "$")])
    assert keys.tolist() == [[crc32(gram.encode()) for gram in row] for row in grams]
