"""The open positions of an Interactive Brokers Flex statement, as XML or as CSV with record marks."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice, pairwise
from xml.parsers import expat

from ....model import ExdateError
from ... import limits
from .rows import Rows, Sheet, StoredSheet, too_wide, within_limits

POSITIONS = "POST"
"""The code of the section Open Positions."""
MARKS_WITHIN = 20
_ADVICE = "add the section Open Positions to the Flex query"
_TWICE = "has open positions in two statements, which would count twice: run the Flex query for one day"


class _Statements:
    """Collects OpenPosition elements, and counts what the other sections hold."""

    def __init__(self) -> None:
        self.positions: list[dict[str, str]] = []
        self.others: Counter[str] = Counter()
        self.has_section = False
        self._path: list[str] = []
        self._account, self._statement = "", 0
        self._first: dict[tuple[str, str], int] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag)
        within = self._path[3:6] if self._path[2:3] == ["FlexStatement"] else []
        if tag == "FlexStatement":
            self._account, self._statement = attributes.get("accountId", ""), self._statement + 1
        elif within == ["OpenPositions"]:
            self.has_section = True
        elif within == ["OpenPositions", "OpenPosition"]:
            self._add(attributes)
        elif tag == "OpenPosition":
            raise ExdateError("has an OpenPosition outside the OpenPositions of a FlexStatement")
        elif within and (attributes or len(within) > 1):
            self.others[tag if within[0] == "OpenPositions" else within[0]] += 1

    def end(self, _: str) -> None:
        self._path.pop()

    def _add(self, attributes: dict[str, str]) -> None:
        account = attributes["accountId"] = attributes.get("accountId") or self._account
        self.positions.append(attributes)
        if self._first.setdefault((account, attributes.get("model", "")), self._statement) != self._statement:
            raise ExdateError(f"the account {account} {_TWICE}")


def _refuse_doctype(*_: object) -> None:
    raise ExdateError("has a DOCTYPE, which no Flex statement has: its entities are not read")


def flex_xml_sheet(chunks: Iterable[str]) -> Sheet:
    """Row 1 is the first OpenPosition, and each attribute is a column."""
    found, parser = _Statements(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        for index, chunk in enumerate(chunks):
            parser.Parse(chunk if index else chunk.lstrip("\ufeff \t\r\n"))
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise ExdateError(f"is damaged or incomplete XML ({error})") from error
    if not found.has_section:
        raise ExdateError(f"has no open positions, only {', '.join(found.others) or 'empty sections'}: {_ADVICE}")
    titles = list(dict.fromkeys(name for position in found.positions for name in position))
    titles = titles or ["accountId", "underlyingSymbol", "position"]
    if len(titles) > limits.COLUMNS:
        raise too_wide(1, None)
    name = "Open positions"
    rows = [
        (number, within_limits([position.get(title, "") for title in titles], number, name))
        for number, position in enumerate(found.positions, 1)
    ]
    remarks = [f"Flex section {tag} passed over ({count:,} in all)" for tag, count in found.others.items()]
    # As between the commas of a CSV file, a point is the decimal mark.
    return StoredSheet(name, [(0, titles), *rows], delimiter=",", remarks=remarks)


def _mark(cells: list[str], index: int = 0) -> str:
    return cells[index].strip().upper() if index < len(cells) else ""


class MarkedSheet:
    """A Flex CSV file with BOS and EOS around its sections, or HEADER and DATA before its rows, or both."""

    name = None
    hidden = False
    hidden_rows: frozenset[int] = frozenset()

    def __init__(self, text: Sheet) -> None:
        self._text, self.delimiter = text, text.delimiter
        self.remarks: list[str] = []

    def rows(self) -> Rows:
        others: Counter[str] = Counter()
        accounts: set[str] = set()
        account = section = ""
        added: list[str] = []
        in_file = wants_header = found = False
        for number, cells in self._text.rows():
            mark = _mark(cells)
            if mark in ("BOF", "EOF"):
                in_file = mark == "BOF"
            elif mark in ("BOA", "EOA"):
                account = cells[1].strip() if mark == "BOA" and cells[1:] else ""
            elif mark in ("BOS", "EOS"):
                section, wants_header = _mark(cells, 1) if mark == "BOS" else "", True
                if section == POSITIONS and account:
                    if account in accounts:
                        raise ExdateError(f"row {number}: the account {account} {_TWICE}")
                    accounts.add(account)
                found |= section == POSITIONS
            elif mark == "MSG" or not any(cells) or not (section or mark in ("HEADER", "DATA")):
                yield number, cells
            else:
                code, is_header, wants_header = section, wants_header, False
                if mark in ("HEADER", "DATA"):
                    code, is_header, cells = _mark(cells, 1), mark == "HEADER", cells[2:]
                if code != POSITIONS:
                    others[code] += not is_header
                    continue
                if is_header:
                    named = "clientaccountid" in (cell.strip().lower() for cell in cells)
                    added, found = [] if named or not account else [account], True
                yield number, (["ClientAccountID"] if is_header and added else added) + cells
        if in_file or section:
            raise ExdateError(f"is incomplete: it ends without its {'EOS' if section else 'EOF'} row")
        if not found:
            raise ExdateError(f"has no open positions, only {', '.join(others) or 'empty sections'}: {_ADVICE}")
        self.remarks = [f"Flex section {code} passed over ({count:,} in all)" for code, count in others.items()]


def without_marks(text: Sheet) -> Sheet:
    """The sheet itself, unless it begins as a broker's statement does."""
    early = [cells for _, cells in islice(text.rows(), MARKS_WITHIN) if any(cells)]
    for upper, lower in pairwise(early):
        if (_mark(upper, 1), _mark(lower, 1)) == ("HEADER", "DATA") and _mark(upper) == _mark(lower):
            raise ExdateError(
                "is an Interactive Brokers activity statement, whose positions have no columns for underlying, "
                "expiry and strike: export a Flex query with the section Open Positions"
            )
        if (_mark(upper), _mark(lower)) in (("BOF", "BOA"), ("BOA", "BOS"), ("BOF", "BOS")) or (
            (_mark(upper), _mark(lower)) == ("HEADER", "DATA") and _mark(upper, 1) == _mark(lower, 1)
        ):
            return MarkedSheet(text)
    return text
