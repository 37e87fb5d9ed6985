import contextlib
import random
from datetime import date
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from exdate.ingest.tables import read_prices, read_series
from exdate.ingest.tables.cells import parse_date, parse_expiry, parse_number
from exdate.model import ExdateError, Series

CLEAN = "product,expiry,call_put,strike,size,settlement_price\nBRH,2027-03,C,1044.50,100,5.625\n"
WANTED = [Series(product="BRH", expiry="2027-03", call_put="C", strike="1044.50", size=100, settlement_price="5.625")]


def workbook(*rows):
    book, out = openpyxl.Workbook(), BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(out)
    return out.getvalue()


def series(content):
    return read_series(("s.csv", content.encode() if isinstance(content, str) else content))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN + CLEAN.splitlines()[0] + "\nTotal,,,1044.50,100,\n",
        CLEAN.replace(",", "\t").upper().encode("utf-8-sig"),
        "sep=;\r\nSerien für März\r\n\r\nProduct;Expiry;Call/Put;Strike;Size;Settlement price\r\n;;;;;\r\n brh ;MAR27;call;1.044,50;100;5,625\r\n".encode("cp1252"),
        'Product,ExpirationDate,CallPut,Strike,ContractSize,PreviousDaySettlementPrice\nBRH,202703,C,"1,044.50",100,5.625\n',
        "product;expiry;call_put;Strike price;Vers. num.;size;Daily settlem. price\nBRH;03/2027;C;1044.50;n.a.;100;5.625",
        "MSG,Hello\nUnderlyingSymbol,Expiry,Put/Call,Strike,Multiplier,MarkPrice\nBRH,2027-03,C,1044.5,100,5.625\n",
        workbook(["My series"], [], CLEAN.splitlines()[0].split(","), ["BRH", "2027-03", "C", 1044.5, 100, 5.625]),
    ],
    ids=range(8),
)  # fmt: skip
def test_a_file_as_people_save_it_gives_the_clean_result(content):
    assert series(content) == series(CLEAN) == WANTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("strike;size\n20;100\n1,250;100\n", r"s.csv: row 3, strike: '1,250' can be 1.250 or 1250"),
        ("strike,size\n20,50,100\n", "s.csv: row 2: has more cells"),
        ("strike,size\nabc,100\n", "s.csv: row 2, strike: 'abc' is not a number"),
        ("strike,size\n-5,100\n", "s.csv: row 2, strike '-5'"),
        ("strike,expiry\n5,04/03/2027\n", "row 2, expiry: '04/03/2027' can be day or month first"),
        ("kind\nswap\n", "row 2, kind: 'swap' is not one of"),
        ("strike,Strike\n1,2\n", "has the column strike twice"),
        ("a,b\n1,2\n", "no header row with a known column"),
        ("", "s.csv: is empty"),
    ],
)
def test_a_fault_names_file_row_and_cause(content, message):
    with pytest.raises(ExdateError, match=message):
        series(content)


def test_prices():
    rows = "ISIN;Date;Close;Currency\nDE000BRH2L06;04/03/2027;48,70;eur\nDE000BRH2L06;25/03/2027;;EUR\n"
    (close,) = read_prices(("p.csv", rows.encode()))
    assert (close.date, close.close, close.currency) == (date(2027, 3, 4), Decimal("48.70"), "EUR")
    for extra, message in (
        ("DE000BRH2L06;2027-03-04;48,71;EUR", "second, different"),
        ("DE000BRH2L07;2027-03-04;1;EUR", "check digit"),
    ):
        with pytest.raises(ExdateError, match=f"p.csv: row 4.*{message}"):
            read_prices(("p.csv", (rows + extra).encode()))


@pytest.mark.parametrize(
    "text", ["04.03.2027", "2027-03-04", "20270304", "4 Mar 2027", "March 4th, 2027", "2027-03-04 00:00:00"]
)
def test_dates(text):
    assert parse_date(text) == date(2027, 3, 4)


def test_random_text_gives_a_value_or_our_own_error():
    chance, parsed = random.Random(5), 0
    for _ in range(3000):
        text = "".join(
            chance.choices(
                ["1", "20", "2027", "0", ".", ",", "-", "/", " ", "e", "Mar", "(", "%", "²", '"', "\n", ";"],
                k=chance.randrange(8),
            )
        )
        for parse in (parse_number, parse_date, parse_expiry, lambda cells: series(f"strike,expiry,version\n{cells}")):
            with contextlib.suppress(ExdateError):
                parsed += parse(text) is not None
    assert parsed > 1000


def test_a_no_break_space_makes_no_other_account(tmp_path):
    (tmp_path / "book.csv").write_text("account,product,quantity\nClient\xa0A,BRH,1\u202f200\n", encoding="utf-8")
    assert [(row.account, row.quantity) for row in read_series(tmp_path / "book.csv")] == [("Client A", 1200)]
