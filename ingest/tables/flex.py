"""Tell the open positions of a Flex statement from its other sections, where only their titles show it."""

from ...model import ExdateError
from .layout import Layout
from .sections import place
from .words import compact, word_set

_BROKER = word_set("clientaccountid currencyprimary conid underlyingconid ibcommission iborderid ibexecid")
_USUAL = word_set("underlyingsymbol assetclass putcall")
_OF_POSITIONS = word_set(
    "markprice positionvalue openprice costbasisprice costbasismoney percentofnav fifopnlunrealized side"
)
_OF_MOVEMENTS = word_set(
    "tradeid tradedate tradeprice trademoney tradequantity buysell ibcommission iborderid ibexecid proceeds netcash "
    "opencloseindicator transactiontype transactionid ordertime ordertype settledate settledatetarget datetime "
    "actionid actiondescription activitycode transfercompany transferaccount exdate paydate priormtmpnl "
    "prevclosequantity closequantity"
)


def _titles(layout: Layout) -> dict[str, str]:
    """By their keys. What the user has mapped says nothing of the section."""
    cells = layout.section.header.cells
    return {compact(title): title for title in cells if title not in layout.mapped}


def _is_flex(layout: Layout) -> bool:
    keys = _titles(layout).keys()
    return bool(keys & _BROKER) or len(keys & _USUAL) > 1


def _movement(layout: Layout) -> str | None:
    return next((title for key, title in _titles(layout).items() if key in _OF_MOVEMENTS), None)


def _is_plainly_positions(layout: Layout) -> bool:
    return layout.counts and bool(_titles(layout).keys() & _OF_POSITIONS) and not _movement(layout)


def other_flex_section(layout: Layout, others: list[Layout]) -> str | None:
    """Why a section of a Flex statement holds no open positions; None if it does, or is of another kind of file."""
    if "close" in layout.columns or not _is_flex(layout):
        return None
    if title := _movement(layout):
        return (
            f"the column {title!r} shows trades or other movements "
            f'(if these are open positions, give --column "{title}=ignore")'
        )
    if _is_plainly_positions(layout):
        return None
    if not layout.counts:
        return "it is a Flex section without quantities" if any(other.counts for other in others) else None
    header = layout.section.header
    rivals = (other for other in others if other.section.sheet is layout.section.sheet and other.counts)
    if any(other.section.header.cells != header.cells and not _movement(other) for other in rivals):
        raise ExdateError(
            f"{place(layout.section.sheet, header.number)}: this Flex section may hold trades or open positions: "
            "include section codes in the Flex query, or keep only Open Positions"
        )
    return None
