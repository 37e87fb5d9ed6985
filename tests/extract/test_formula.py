"""A formula in the usual words is read and checked; one that differs, or is not understood, goes to a person."""

import pytest
from samples import page, read

DIVIDEND = ("Special Dividend", "will pay a special dividend of EUR 2.00 and a regular dividend of EUR 0.50.")
SPLIT = ("Stock Split", "decided on a two-for-one stock split.")
RIGHTS = ("Rights Issue", "is offering 1 new share at EUR 5.00 per share for every 4 shares held.")
NET = "R = (S - 0.50 - 2.00) / (S - 0.50)"
LETTERS = "P is the closing price, O the old shares, N the new shares and E the subscription price."
LANGUAGES = {
    "en": "The company will adjust the contracts on the day that is given in this notice.",
    "de": "Die Gesellschaft wird die Anpassung mit dem Faktor für die Kontrakte und nach der Regel vornehmen.",
    "fr": "La société et les membres sont informés des modalités pour les contrats dans le marché.",
    "it": "La società e gli aderenti sono informati della rettifica dei contratti per il giorno che segue.",
    "nl": "De vennootschap en de leden worden van het besluit voor een aanpassing op de hoogte gebracht.",
}


def outcome(action, lines):
    result = read(page(f"Norda AG: {action[0]}", f"Norda AG {action[1]}\n\n{lines}\n"))
    return result.event.formula, {f.code for f in result.findings if f.code.startswith("formula")}


@pytest.mark.parametrize(
    ("language", "legend"),
    [
        ("en", "S stands for the official closing price of the share."),
        ("en", "where S denotes the closing price."),
        ("en", "With S as that day's closing price."),
        ("en", "Cum Event Price (S): fixed after the close."),
        ("en", "The closing price of the share (S) is used."),
        ("en", "The closing price S is used."),
        ("en", "* S: closing price"),
        ("en", "- S is the closing price"),
        ("de", "Dabei steht S für den offiziellen Schlusskurs."),
        ("de", "wobei S der Schlusskurs ist."),
        ("fr", "où S désigne le cours de clôture."),
        ("it", "dove S indica il prezzo di chiusura."),
        ("nl", "S staat voor de slotkoers."),
    ],
)
def test_a_letter_is_explained(language, legend):
    formula, findings = outcome(DIVIDEND, f"{NET}\n{legend}\n\n{LANGUAGES[language] * 3}")
    assert (str(formula), findings) == ("(cum price - 0.50 - 2.00) / (cum price - 0.50)", set())


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", "existing shares ÷ new shares"),
        ("en", "shares before the split / shares after the split"),
        ("en", "old shares / new shares\n- New shares are delivered."),
        ("en", "(old shares) / (new shares)\n\n(a) Options"),
        ("en", "old shares / new shares\n* Options: adjusted"),
        ("de", "alte Aktien : neue Aktien"),
        ("fr", "actions anciennes / actions nouvelles"),
        ("it", "vecchie azioni / azioni nuove"),
        ("nl", "oude aandelen / nieuwe aandelen"),
    ],
)
def test_the_shares_are_named_in_words(language, words):
    formula, findings = outcome(SPLIT, f"R = {words}\n\n{LANGUAGES[language] * 3}")
    assert (str(formula), "formula_unread" in findings) == ("old shares / new shares", False)


@pytest.mark.parametrize(
    ("action", "lines", "code"),
    [
        (RIGHTS, f"R = (O × P + N × E) / ((O + N) × P)\n{LETTERS}", None),
        (DIVIDEND, "R = (S - D) / S\nS = closing price - OD\nD = special dividend\nOD = regular dividend", None),
        (SPLIT, "R = new shares / old shares", "formula_mismatch"),
        (RIGHTS, "R = old shares / (old shares + new shares)", "formula_mismatch"),
        (DIVIDEND, "R = (S - special dividend) / S\nS stands for the closing price.", "formula_mismatch"),
        (DIVIDEND, f"{NET}\nS stands for the closing price less the regular dividend.", "formula_mismatch"),
        (DIVIDEND, NET, "formula_unread"),
        (DIVIDEND, f"{NET}\nS stands for half the closing price.", "formula_unread"),
        (DIVIDEND, f"{NET}\nS is not the closing price.", "formula_unread"),
        (DIVIDEND, f"{NET}\nS stands for the closing price less the levy.", "formula_unread"),
        (DIVIDEND, f"{NET}\nS stands for the closing price. S denotes the special dividend.", "formula_unread"),
        (DIVIDEND, f"{NET} - Q\nS stands for the closing price.", "formula_unread"),
        (SPLIT, "R = old shares / preferred shares", "formula_unread"),
        (SPLIT, "R = old shares over new shares", "formula_unread"),
    ],
)  # fmt: skip
def test_a_formula_is_checked_against_the_terms(action, lines, code):
    formula, findings = outcome(action, lines)
    assert (findings, formula is None) == ({code} - {None}, code == "formula_unread")
