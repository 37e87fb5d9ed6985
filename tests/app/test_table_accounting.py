"""Every sheet, column and row of a table is used, named in the notes, or stops the file."""

import pickle
from datetime import date
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from exdate.ingest.tables import SERIES_TITLES, Table, UnknownColumnError, check_mapping, read_prices, read_series
from exdate.model import ExdateError

HEAD = "product,expiry,call_put,strike,quantity"
CALL, PUT, FUTURE = "BRH,2027-03,C,20", "BRH,2027-03,P,22", "BRHF,2027-06,,"
ISIN = "DE000BRH2L06"


def workbook(sheets, change=lambda book: None):
    book, out = openpyxl.Workbook(), BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    change(book)
    book.save(out)
    return out.getvalue()


def read(content, *fields, **options):
    notes = []
    content = workbook(content) if isinstance(content, dict) else content
    rows = read_series(("b", content.encode() if isinstance(content, str) else content), notes.append, **options)
    values = [tuple(getattr(row, name) for name in fields) if fields else row.quantity for row in rows]
    return values, "\n".join(notes)


def with_column(title, *values, quantity=5):
    return f"{HEAD},{title}\n" + "".join(f"{CALL},{quantity},{value}\n" for value in values)


@pytest.mark.parametrize(
    ("content", "quantities", "note"),
    [
        (with_column("Long/Short", "Long", "short"), [5, -5], "signed by the column Long/Short"),
        (with_column("B/S", "B", "S"), [5, -5], "signed"),
        (with_column("Kauf/Verkauf", "Kauf", "Verkauf"), [5, -5], "signed"),
        (with_column("Sens", "Achat", "Vente"), [5, -5], "signed"),
        (with_column("+/-", "+", "-"), [5, -5], "signed"),
        (with_column("Position", "Long", "Short"), [5, -5], "signed"),
        (with_column("Side", "S", quantity=-5), [-5], "signed"),
        (f"{HEAD[:-9]},Qty (long),Qty (short)\n{CALL},7,2\n{PUT},,3\n{FUTURE},-,-4\n", [5, -3, -4], "signed"),
        (with_column("Long,Short", "8,3"), [5], "Long and Short"),
        (f"{HEAD},\n,,,,Long,Short\n{CALL},1,4\n", [-3], "Long and Short"),
        (f"{HEAD},LevelOfDetail\n{CALL},5,SUMMARY\n{CALL}.0,2,LOT\n,,,20,3,LOT\n", [5], "lots passed over"),
        (f"{HEAD},LevelOfDetail\n{CALL},5,SUMMARY\n,,,,2,LOT\n,,,,3,LOT\n", [5], "passed over"),
        (f"{HEAD},LevelOfDetail\n{CALL},2,LOT\n{CALL},3,LOT\n", [2, 3], "no summaries"),
        (f"{HEAD},LevelOfDetail\n{CALL},5,SUMMARY\n{PUT},3,LOT\n", [5, 3], "no summary: row 3"),
        (f"Long positions\n{HEAD}\n{CALL},5\n\nShort positions\n{HEAD}\n{CALL},3\n", [5, -3], "side short"),
        (f"{HEAD}\n{CALL},5\nVerkaufte Optionen,,,,\n{PUT},3\n", [5, -3], "side short"),
        (f"Short positions are negative\n{HEAD}\n{CALL},5\n", [5], "text passed over"),
        (f"{HEAD}\n{CALL},5\n\nqty,product,expiry\n3,BRHF,2027-06\n", [5, 3], "read from row 5"),
        (f"{HEAD}\n{CALL},5\nClosed positions\n{PUT},3\n", [5], "its title is 'Closed positions'"),
        (f"{HEAD}\n{CALL},5\nBRH Total,,,,5\nZwischensumme,,,,5\n,,,,5\n", [5], "totals passed over: rows 3, 4"),
        (f"account,{HEAD}\nA,{CALL},5\nA,BRH,Subtotal,,,5\nTotal A,,,,,5\n", [5], "rows 3, 4"),
        (f"{HEAD}\n{CALL},5\nErstellt am 12.05.2026, 10:15\nPage 1 of 1\n", [5], "Erstellt am"),
        (f"{HEAD}\n{CALL},5\n\nBank,Fee,Paid\nX,3,4\n", [5], "no known header"),
        (f"name,{HEAD}\nTOTAL,TOTB,2027-03,C,20,5\n", [5], "columns not used: name"),
        (with_column("Description,Trader,P&L,Position Value", "Short call,S,-3.5,900"), [5], "Trader, P&L"),
        (with_column("Status,Unit,Open Qty", "Open,Contracts,5"), [5], "Status, Unit, Open Qty"),
        ({"Positions vendeuses": f"{HEAD}\n{CALL},5"}, [-5], "side short"),
        ({"Stillhalterpositionen": f"{HEAD}\n{CALL},5"}, [-5], "side short"),
        (with_column("Price Unit", "EUR"), [5], ""),
        (with_column("Remark", '"two\nlines, quoted"'), [5], "Remark"),
        ({"Cover": "Our book\nAccount,7", "Long": f"{HEAD}\n{CALL},5", "Short": f"{HEAD}\n{CALL},3"}, [5, -3], "Cover"),
        ({"Book": f"{HEAD}\n{CALL},5", "Kurse": f"isin,date,close,ccy\n{ISIN},2027-01-04,3,EUR"}, [5], "else"),
        ({"Book": f"{HEAD}\n{CALL},5", "Summary": "product,quantity\nBRH,5"}, [5], "it holds totals"),
        ({"Book": f"{HEAD}\n{CALL},5", "Aktien": "product,quantity\nBRH,500"}, [5], "sheet Aktien, row 2 is no option"),
    ],
)
def test_rows_are_signed_and_counted_once_and_the_rest_is_said(content, quantities, note):
    values, notes = read(content)
    assert values == quantities
    assert note in notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_column("Side", "Long", quantity=-5), "row 2, quantity: is -5, but the side is long"),
        (with_column("Side", "Short", ""), "row 3, side: is not given"),
        (f"{HEAD[:-9]},Long,Written\n{CALL},5,2\n", "'Written' .2. may hold the other side"),
        (with_column("Long,Short", "8,2"), "row 2: long less short is 6"),
        (with_column("Long,Short", "5,#N/A"), "row 2, short"),
        (f"{HEAD},LevelOfDetail\n{CALL},5,SUMMARY\n{CALL},2,LOT\n", "row 3: the lots add up to 2"),
        (f"Short positions\n{HEAD}\n{CALL},5\nFutures\n{FUTURE},2\n", "row 5: it is not clear"),
        (f"Short book of Smith\n{HEAD}\n{CALL},5\n", "may make these positions short"),
        (f"{HEAD}\n{CALL},5\nQuantities in thousands\n", "may scale"),
        (f'{HEAD},x\n{CALL},5,"a\n{PUT},3,b"\n', "row 2: a quote"),
        (f'{HEAD}\n{CALL},5\n"{PUT},3\n', "row 3: has several cells in one"),
        (f"{HEAD}\n{CALL},5\nBRH;2027-03;P;22;3\n", "row 3: has several cells in one"),
        (f"{HEAD}\n#REF!,2027-03,C,20,5\n", "row 2, product: holds the error #REF!"),
        (f"{HEAD}\nBRH,H7,C,20,5\n", "row 2, expiry: 'H7' does not say its decade"),
        (with_column("kind", "Put"), "row 2, call_put: is C, but the kind says P"),
        (with_column("kind", "Equity"), "row 2, kind"),
        ({"A": f"{HEAD}\n{CALL},5", "A (2)": f"{HEAD}\n{CALL},5"}, r"sheet A \(2\), row 2: repeats"),
        ({"A": f"{HEAD}\n{CALL},5", "Trades": f"{HEAD}\n{PUT},5"}, "may not be open positions"),
        ({"A": f"{HEAD}\n{CALL},5", "B": f"{PUT},5"}, "sheet B, row 1: looks like a position"),
        ({"A": f"{HEAD}\n{CALL},5", "B": f"{FUTURE},5"}, "sheet B, row 1: looks like a position"),
        ({"A": f"{HEAD}\n{CALL},=2+3"}, "sheet A, row 2, quantity: is a formula without a value"),
    ],
)
def test_what_could_be_wrong_stops_the_file(content, message):
    with pytest.raises(ExdateError, match=f"^b: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("Flag", ("L", "S")),
        ("Booking", ("Dr", "Cr")),
        ("Row", ("SUMMARY", "LOT")),
        ("Remark", ("", "storniert")),
        ("Status", ("Open", "X")),
        ("Scale", ("1000",)),
        ("Settled Qty", ("4",)),
        ("Position", ("-5",)),
        ("What", ("Option", "Warrant")),
        ("Flag", ("Call", "Put")),
    ],
)
def test_a_column_that_could_matter_stops_until_it_is_mapped(title, values):
    content = with_column(title, *values)
    with pytest.raises(UnknownColumnError, match=f'--column "{title}=FIELD".*"{title}=ignore"') as caught:
        read(content)
    assert pickle.loads(pickle.dumps(caught.value)).title == title
    assert read(content, mapping={f" {title.upper()}": "ignore"}) == (
        [5] * len(values),
        f"b: columns not used: {title}",
    )


def test_a_mapping_serves_both_kinds_of_file():
    mapping = {"flag": "side", "Last": "close"}
    assert read(with_column("Flag,Last", "S,3"), mapping=mapping)[0] == [-5]
    assert read_prices(("p", f"isin,date,last,flag\n{ISIN},2027-01-04,3,S".encode()), mapping=mapping)[0].close == 3
    with pytest.raises(ExdateError, match="'sied' is not one of"):
        check_mapping({"Flag": "sied"})
    with pytest.raises(UnknownColumnError, match="another unit"):
        read(f"{HEAD} (in thousands)\n{CALL},5")


def test_titles_give_kind_and_account():
    text = f"Account 12\nOptions\n{HEAD}\n{CALL},1\nDividend futures\n{FUTURE},2\nKonto: B\n{CALL},3\n"
    assert read(text, "account", "kind")[0] == [("12", "option"), ("12", "dividend_future"), ("B", None)]
    assert read({"Smith": f"{HEAD}\n{CALL},1", "Jones": f"{HEAD}\n{PUT},1"}, "account")[0] == [("Smith",), ("Jones",)]
    assert read({"Options and futures": f"{HEAD}\n{FUTURE},1"}, "kind")[0] == [(None,)]


def test_vendors_words():
    kinds = [
        "Equity Option",
        "Single Stock Future",
        "Put",
        "Option sur actions",
        "Aktienoption",
        "Aktie",
        "Index Option",
    ]
    text = "kind,size\n" + "".join(f"{kind},#N/A Field Not Applicable\n" for kind in kinds)
    option = ("option", None)
    assert read(text, "kind", "call_put")[0] == [option, ("future", None), ("option", "P"), option, option]
    venues = read(with_column("Exchange", "DTB", "XMON", "Euronext Paris", "SMART", "CBOE"), "exchange")[0]
    assert [name for (name,) in venues] == ["eurex", "euronext", "euronext", None, "CBOE"]


def test_month_codes():
    assert read("expiry\nH7\nZ2026\nm28\ndéc-26", "expiry")[0] == [
        ("2027-03",),
        ("2026-12",),
        ("2028-06",),
        ("2026-12",),
    ]
    assert read("expiry\nH0\nZ9", "expiry", as_of=date(2019, 5, 2))[0] == [("2020-03",), ("2019-12",)]


def test_merged_month_and_hidden_cells():
    sheets = {"A": f"Short positions\naccount,{HEAD}\nX,{CALL},1\n,{PUT},2"}

    def dress(book):
        book["A"].merge_cells("A1:F1")
        book["A"].merge_cells("A3:A4")
        book["A"]["C3"], book["A"]["C4"] = date(2027, 5, 1), date(2027, 5, 21)
        book["A"]["C3"].number_format = "[$-de-DE]mmm\\-yy"

    wanted = [("X", "2027-05", -1), ("X", "2027-05-21", -2)]
    assert read(workbook(sheets, dress), "account", "expiry", "quantity")[0] == wanted
    with pytest.raises(ExdateError, match="sheet A, row 4: is hidden"):
        read(workbook(sheets, lambda book: setattr(book["A"].row_dimensions[4], "hidden", True)))
    with pytest.raises(ExdateError, match="sheet A is hidden"):
        read(workbook({"Notes": "x"} | sheets, lambda book: setattr(book["A"], "sheet_state", "hidden")))


@pytest.mark.parametrize(("title", "currency"), [("Close (GBp)", "GBX"), ("Close GBP", "GBP"), ("Kurs in €", "EUR")])
def test_a_currency_in_a_title_is_used(title, currency):
    (close,) = read_prices(("p", f"isin,date,{title}\n{ISIN},2027-01-04,412.5".encode()))
    assert (close.close, close.currency) == (Decimal("412.5"), currency)


def test_a_long_file_is_accounted_for_to_its_end():
    rows = f"{CALL},5,Open\n" * 6000
    assert read(f"{HEAD},Status\n{rows}\nproduct,expiry,short\nBRHF,2027-06,2\n")[0][-1] == -2
    with pytest.raises(UnknownColumnError):
        read(f"{HEAD},Status\n{rows}{PUT},1,Cancelled\n")


def test_a_plain_file_has_no_notes_and_a_row_knows_its_sheet():
    assert read(f"{HEAD}\n{CALL},5\n") == ([5], "")
    table = Table(("b", workbook({"Options": f"{HEAD}\n{CALL},5", "Futures": f"\n{HEAD}\n{FUTURE},1"})), SERIES_TITLES)
    assert [table.where(number) for number, _ in table.rows()] == ["b: sheet Options, row 2", "b: sheet Futures, row 3"]
