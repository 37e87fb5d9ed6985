"""Columns and emphasis in plain text are read without moving any character."""

import pytest
from exdate.ingest.text import text_document
from samples import facts, read

HEAD = [
    ("Issue Date", "2 March 2027"),
    ("Effective Date", "13 May 2027"),
    ("Corporate Action", "Special Dividend"),
    ("Company", "Quellmar AG"),
    ("ISIN", "DE000QLMAR00"),
    ("Options contracts on stocks", "QLM"),
]


def cells(line):
    document = text_document(line)
    assert len(document.plain) == len(document.text)
    return [" ".join(cell.split()) for cell in document.plain.split("\t")]


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("Company      Quellmar AG", ["Company", "Quellmar AG"]),
        ("QLM    40.00  38.00", ["QLM", "40.00", "38.00"]),
        ("Company........Quellmar AG", ["Company", "Quellmar AG"]),
        ("Closing price ... EUR 40.00", ["Closing price", "EUR 40.00"]),
        ("QLM;40,00;38,00", ["QLM", "40,00", "38,00"]),
        ("product;old_strike;new_strike", ["product", "old strike", "new strike"]),
        ("QLM;;38,00", ["QLM", "", "38,00"]),
        ("Company\tQuellmar    AG", ["Company", "Quellmar AG"]),
    ],
)
def test_columns_become_cells(line, wanted):
    assert cells(line) == wanted


@pytest.mark.parametrize(
    "line",
    [
        "Orders lapse; quotes do too.",
        "Les ordres sont annulés ;les positions restent.",
        "Orders lapse.   Quotes do too.",
        "Orders  lapse at the close.",
        "    Orders lapse at the close.",
        "C2 = C1*X1*R",
        "R = (S1 - D)*FX*(1 / S1)",
    ],
)
def test_prose_and_formulas_stay_as_they_are(line):
    assert text_document(line).plain == line


@pytest.mark.parametrize(
    ("line", "plain"),
    [("a *special dividend* of", "a  special dividend  of"), (r"\- Orders lapse", " - Orders lapse")],
)
def test_markdown_emphasis_and_escapes_are_blanked(line, plain):
    document = text_document(line)
    assert (document.text, document.plain) == (line, plain)


@pytest.mark.parametrize(("line", "text"), [("&amp;euro; 2", "€ 2"), ("&amp;#8364; 2", "€ 2"), ("A &amp; B", "A & B")])
def test_entities_are_decoded_even_if_escaped_twice(line, text):
    assert text_document(line).text == text


@pytest.mark.parametrize("row", ["{:<32}{}", "{:.<32} {}", "{};{}"])
def test_a_notice_reads_the_same_in_each_layout(row):
    def notice(row):
        head = "\n".join(row.format(*pair) for pair in HEAD)
        return f"Eurex\n\n{head}\n\nQuellmar AG will pay a *special dividend* of EUR 1.40 per share.\n"

    text = notice(row)
    result = read(text)
    assert (result.status, facts(result.event)) == ("ready", facts(read(notice("{}\t{}")).event))
    place = result.evidence["company"]
    assert text[place.start : place.end] == "Quellmar AG"
