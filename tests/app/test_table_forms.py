"""Workbooks other than XLSX, Flex statements, and the limits on a table. Every file is built here."""

import zipfile
from decimal import Decimal
from io import BytesIO
from struct import pack

import pytest
from exdate.ingest.tables import SERIES_TITLES, Table, read_series
from exdate.ingest.tables.sheets import binary as sheet_binary
from exdate.model import ExdateError

HEAD = ["account", "product", "expiry", "call_put", "strike", "quantity", "volatility"]
MONTH, DAY, ERROR, FORMULA = ("month", 46447), ("day", 46447), ("error", 23), ("formula", 0)  # 1 March 2027
ROWS = [HEAD, ["X", "BRH", MONTH, "C", 0.1 + 0.2, 5, 0.25], [None, "BRH", DAY, "P", 1.255, -3, None]]
STYLES = {"month": 1, "day": 2}


def zipped(parts):
    out = BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def compound(name, stream):
    """A compound file with one stream: a sector of allocation table, one of directory, and eight of data."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def entry(title, kind, child, start, size):
        text = title.encode("utf-16-le")
        return pack("<64sHBB3I36xIQ", text, len(text) + 2, kind, 1, free, free, child, start, size)

    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + pack(
        "<16x5H6x10I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    table = pack("<10I", 0xFFFFFFFD, end, *range(3, 10), end)
    directory = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, 2, 4096)
    return (
        head.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")
    )


def filled(rows):
    return [(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None]


def xls(rows, hidden_row=None, hidden=False, first=b""):
    def record(kind, body=b""):
        return pack("<HH", kind, len(body)) + body

    def cell(r, c, value):
        if isinstance(value, str):
            return record(0x204, pack("<4HB", r, c, 0, len(value), 1) + value.encode("utf-16-le"))
        if value == ERROR:
            return record(0x205, pack("<3HBB", r, c, 0, 23, 1))
        if value == FORMULA:
            return record(6, pack("<3HQHIHBH", r, c, 0, 0xFFFF000000000003, 0, 0, 3, 0x1E, 1))
        style, number = (STYLES[value[0]], value[1]) if isinstance(value, tuple) else (0, value)
        return record(0x203, pack("<3Hd", r, c, style, number))

    def book(*starts):
        styles = b"".join(record(0xE0, pack("<HH16x", 0, key)) for key in (0, 164, 14))
        names = record(0x85, pack("<I4B", starts[0], 0, 0, 5, 0) + b"Cover")
        names += record(0x85, pack("<I4B", starts[1], hidden, 0, 1, 0) + b"A")
        month = record(0x41E, pack("<HHB", 164, 8, 0) + b"mmm yyyy")
        return record(0x809, pack("<HH12x", 0x600, 5)) + first + month + styles + names + record(10)

    begin = record(0x809, pack("<HH12x", 0x600, 16))
    cover = begin + cell(0, 0, "Hello") + record(10)
    sheet = begin + (record(0x208, pack("<H10xI", hidden_row, 0x20)) if hidden_row else b"")
    sheet += b"".join(cell(*one) for one in filled(rows)) + record(0xE5, pack("<5H", 1, 1, 2, 0, 0)) + record(10)
    size = len(book(0, 0))
    return compound("Workbook", book(size, size + len(cover)) + cover + sheet)


def xlsb(rows, hidden_row=None, hidden=False):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(c, value):
        if isinstance(value, str):
            return record(6, pack("<II", c, 0) + wide(value))
        if value == ERROR:
            return record(3, pack("<IIB", c, 0, 23))
        style, number = (STYLES[value[0]], value[1]) if isinstance(value, tuple) else (0, value)
        return record(5, pack("<IId", c, style, number))

    def sheet(rows):
        data = b"".join(
            record(0, pack("<I7xB5x", r, 0x10 * (r == hidden_row))) + b"".join(cell(*one[1:]) for one in filled([row]))
            for r, row in enumerate(rows)
        )
        start = record(129) + record(148, pack("<4I", 0, 2, 0, 6)) + record(145)
        return start + data + record(146) + record(176, pack("<4I", 1, 2, 0, 0)) + record(130)

    names = record(156, pack("<II", 0, 1) + wide("r1") + wide("Cover"))
    names += record(156, pack("<II", hidden, 2) + wide("r2") + wide("A"))
    styles = record(615, pack("<I", 1)) + record(44, pack("<H", 164) + wide("mmm yyyy")) + record(616)
    styles += record(617, pack("<I", 3)) + b"".join(record(47, pack("<HH12x", 0, key)) for key in (0, 164, 14))
    links = "".join(f'<Relationship Id="r{n}" Target="worksheets/sheet{n}.bin"/>' for n in (1, 2))
    return zipped(
        {
            "xl/workbook.bin": record(131) + names + record(144) + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.bin": styles + record(618),
            "xl/worksheets/sheet1.bin": sheet([["Hello"]]),
            "xl/worksheets/sheet2.bin": sheet(rows),
        }
    )


def ods(rows, hidden_row=None, hidden=False, manifest=""):
    def cell(value):
        if isinstance(value, str):
            span = ' table:number-rows-spanned="2"' * (value == "X")
            note = "<office:annotation><text:p>short</text:p></office:annotation>"
            return (
                f'<table:table-cell office:value-type="string"{span}>{note}<text:p>{value}</text:p></table:table-cell>'
            )
        said = {
            None: "",
            MONTH: 'office:value-type="date" office:date-value="2027-03-01"',
            DAY: 'office:value-type="date" office:date-value="2027-03-01" table:style-name="Default"',
            ERROR: 'office:value-type="error"',
            FORMULA: 'table:formula="of:=1+1"',
            0.25: 'office:value-type="percentage" office:value="0.25"',
        }.get(value, f'office:value-type="float" office:value="{value}"')
        return f"<table:table-cell {said}/>"

    spaces = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    declared = " ".join(
        f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in spaces.items()
    )
    body = "".join(
        f'<table:table-row table:visibility="{"filter" if r == hidden_row else "visible"}">{"".join(map(cell, row))}'
        '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        for r, row in enumerate(rows)
    )
    content = f"""<office:document-content {declared}><office:automatic-styles>
    <number:date-style style:name="N"><number:month/><number:year/></number:date-style>
    <style:style style:name="m" style:family="table-cell" style:data-style-name="N"/>
    <style:style style:name="t" style:family="table"><style:table-properties table:display="{str(not hidden).lower()}"/>
    </style:style></office:automatic-styles><office:body><office:spreadsheet><table:table table:name="Cover"/>
    <table:table table:name="A" table:style-name="t"><table:table-column table:number-columns-repeated="2"/>
    <table:table-column table:default-cell-style-name="m"/>{body}<table:table-row table:number-rows-repeated="1048000"/>
    </table:table></office:spreadsheet></office:body></office:document-content>"""
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": manifest})


def source(content):
    return "b", content.encode() if isinstance(content, str) else content


def read(content, *fields, **options):
    notes = []
    rows = read_series(source(content), notes.append, **options)
    return [tuple(getattr(row, name) for name in fields) for row in rows], "\n".join(notes)


@pytest.mark.parametrize("form", [xls, xlsb, ods])
def test_a_workbook_is_read_as_it_is_seen(form):
    rows, notes = read(form(ROWS), "account", "expiry", "strike", "quantity", "volatility")
    assert rows == [
        ("X", "2027-03", Decimal("0.3"), 5, Decimal("0.25")),
        ("X", "2027-03-01", Decimal("1.255"), -3, None),
    ]
    assert "sheet Cover passed over" in notes
    for content, message in (
        (form(ROWS, hidden_row=2), "sheet A, row 3: is hidden"),
        (form(ROWS, hidden=True), "sheet A is hidden"),
        (form([HEAD, ["X", "BRH", DAY, "C", 20, ERROR]]), "row 2, quantity: holds the error #"),
        (form(ROWS)[:1200], "is not a readable"),
    ):
        with pytest.raises(ExdateError, match=f"^b: .*{message}"):
            read(content)


@pytest.mark.parametrize("program", ["raise BaseException('panic')", "import os; os._exit(134)"])
def test_a_panic_of_the_library_is_a_damaged_file(program, monkeypatch, tmp_path):
    monkeypatch.setattr(sheet_binary, "PROGRAM", tmp_path / "program.py")
    sheet_binary.PROGRAM.write_text(program)
    with pytest.raises(ExdateError, match="b: is not a readable XLS file"):
        read(xls(ROWS))


TITLES = "ClientAccountID,AssetClass,UnderlyingSymbol,Multiplier,Strike,Expiry,Put/Call,Quantity"
POSITIONS = [f"{TITLES},MarkPrice,Side", "U1,OPT,BRH,100,20,20270319,C,-5,1.255,Short"]
TRADES = [f"{TITLES},TradePrice,Buy/Sell", "U1,OPT,BRH,100,22,20270319,C,7,1.2,BUY"]
CASH = ["ClientAccountID,StartingCash,EndingCash", "U1,10,20"]
LISTED = [TITLES.removesuffix(",Quantity"), "U1,OPT,BRH,100,20,20270319,C"]
POSITION = (
    '<OpenPosition currency="EUR" assetCategory="OPT" symbol="C BRH MAR 27 2000" underlyingSymbol="BRH" isin="" '
    'listingExchange="EUREX" multiplier="100" strike="20" expiry="20270319" putCall="C" position="{}" code="" '
    'markPrice="1.255" positionValue="627.5" side="Short" levelOfDetail="{}" reportDate="20261218"/>'
)


def flex_csv(*, records, codes, sections=(("TRNT", TRADES), ("POST", POSITIONS), ("CRTT", CASH), ("SECU", LISTED))):
    lines = []
    for code, rows in sections:
        rows = [f"{'DATA' if n else 'HEADER'},{code},{row}" if codes else row for n, row in enumerate(rows)]
        lines += [f"BOS,{code},Title", *rows, f"EOS,{code},1,0"] if records else rows
    lines = ["BOF,U1,Query,4,20261218,20261218", "BOA,U1", *lines, "EOA,U1", "EOF,U1"] if records else lines
    return "\n".join(["MSG,Hello", *lines, ""])


def flex_xml(*accounts):
    held = POSITION.format(-5, "SUMMARY") + POSITION.format(-2, "LOT") + POSITION.format(-3, "LOT")
    trades = '<Trades><Trade underlyingSymbol="BRH" quantity="7"/></Trades>'
    statements = "\n".join(
        f'<FlexStatement accountId="{name}">{trades}<OpenPositions>{held}</OpenPositions></FlexStatement>'
        for name in accounts
    )
    return f'<FlexQueryResponse queryName="q"><FlexStatements>\n{statements}\n</FlexStatements></FlexQueryResponse>\n'


@pytest.mark.parametrize("records", [False, True])
@pytest.mark.parametrize("codes", [False, True])
def test_only_the_open_positions_of_a_flex_csv_count(records, codes):
    content = flex_csv(records=records, codes=codes)
    rows, notes = read(content, "account", "strike", "quantity", "settlement_price")
    assert rows == [("U1", 20, -5, Decimal("1.255"))]
    assert ("TRNT passed over" if records or codes else "shows trades") in notes
    assert Table(source(content), SERIES_TITLES).has_symbols
    with pytest.raises(ExdateError, match=r"no open positions|shows trades"):
        read(flex_csv(records=records, codes=codes, sections=[("TRNT", TRADES)]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flex_xml(encoding):
    content = flex_xml("U1", "U2").encode(encoding)
    rows, notes = read(content, "account", "product", "exchange", "quantity", "settlement_price")
    assert rows == [(name, "BRH", "eurex", -5, Decimal("1.255")) for name in ("U1", "U2")]
    assert "Flex section Trades passed over (2 in all)" in notes
    assert Table(source(content), SERIES_TITLES).has_symbols


REFUSED = {
    "formula without a value": xls([HEAD, ["X", "BRH", DAY, "C", 20, FORMULA]]),
    "quantity: is a formula": ods([HEAD, ["X", "BRH", DAY, "C", 20, FORMULA]]),
    "password": xls(ROWS, first=pack("<HH6x", 0x2F, 6)),
    "by a password": compound("EncryptedPackage", b""),
    "protected by a password": ods(ROWS, manifest="<encryption-data/>"),
    "Excel 95": compound("Book", b""),
    "web page": "<html><table><tr><td>strike</td></tr></table></html>",
    "SpreadsheetML": '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>',
    "DOCTYPE": '<!DOCTYPE a [<!ENTITY b "U1">]>' + flex_xml("&b;"),
    "incomplete XML": flex_xml("U1")[:-30],
    "would count twice": flex_xml("U1", "U1"),
    "without its EOF": flex_csv(records=True, codes=True).removesuffix("EOF,U1\n"),
    "may hold trades": "\n".join([*POSITIONS, TITLES, "U1,OPT,BRH,100,22,20270319,C,7"]),
    "shows trades": "\n".join(TRADES).replace("Quantity", "Other"),
    "several days": f"{POSITIONS[0]},ReportDate\n{POSITIONS[1]},20261217\n{POSITIONS[1]},20261218\n",
    "activity statement": "Open Positions,Header,Symbol,Quantity\nOpen Positions,Data,BRH 19MAR27 20 C,5\n",
    "row 2: a cell is longer than the limit of 10,000": "strike,size\n" + "(" * 100_000 + ",1\n",
    "row 1: a cell is longer": "[" * 200_000,
    "row 3: the line is longer than the limit of 1,000,000": "strike,size\n1,1\n" + "," * 2_000_000,
    "row 2: has more than the limit of 1,000 columns": "strike,size\n" + "1," * 1001,
    "sheet A, row 2: a cell is longer": ods([HEAD, ["(" * 10_001]]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_its_cause(message):
    with pytest.raises(ExdateError, match=f"^b: .*{message}"):
        read(REFUSED[message])


def test_empty_columns_beyond_the_limit_do_no_harm():
    assert read("strike,size{0}\n20,100{0}\n".format("," * 16_000), "strike")[0] == [(20,)]


def test_only_rows_that_count_make_a_table_surely_long():
    table = Table(source("product,expiry,quantity\n" + "BRH,2027-03,1\n\nTotal,,1\n" * 5), SERIES_TITLES)
    assert [table.surely_more_rows_than(limit) for limit in (4, 5, 100)] == [True, False, False]
    assert len(list(table.rows())) == 5
    assert not Table(source(ods(ROWS)), SERIES_TITLES).surely_more_rows_than(1)
