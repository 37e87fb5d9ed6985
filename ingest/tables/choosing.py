"""Which sections of a file are read, which are passed over, and which stop it."""

from ...model import ExdateError
from .flex import other_flex_section
from .layout import Layout
from .sections import place
from .words import compact


def label(layout: Layout) -> str:
    return place(layout.section.sheet, layout.section.start)


def _is_full(layout: Layout) -> bool:
    names = layout.columns.keys()
    return bool(names & {"expiry", "strike"}) or names >= {"isin", "close"}


def reason_to_pass(layout: Layout, others: list[Layout]) -> str | None:
    """Why the section is no part of the table; None if it is. `others` are all the sections, this one too."""
    section, names = layout.section, layout.columns.keys()
    if reason := other_flex_section(layout, others):
        return reason
    if not _is_full(layout) and any(map(_is_full, others)):
        if not (layout.counts and names & {"product", "isin"}):
            return "it is a table of something else"
        if section.flagged("totals"):
            return "it holds totals"
        if "kind" not in layout.fields():
            raise ExdateError(
                f"{label(layout)}: has quantities but no kind, expiry or strike, so they may be shares or totals: "
                "add a kind column, or take these rows out"
            )
    elif len(names) < 2 and not any(map(_is_full, others)) and any(len(other.columns) > 1 for other in others):
        return "it is a table of something else"
    if "close" in names:
        return None
    if section.sheet.hidden:
        raise ExdateError(f"sheet {section.sheet.name} is hidden and holds positions: show it, or delete it")
    closed = section.flagged("closed")
    if closed and not all(other.section.flagged("closed") for other in others):
        return f"its title is {closed!r}"
    if layout.counts and (title := closed or (len(others) > 1 and section.flagged("not held"))):
        raise ExdateError(
            f"{label(layout)}: under the title {title!r} these may not be open positions: "
            "take them out, or change the title"
        )
    return None


def check_captions(layout: Layout, sample: list[list[str]]) -> None:
    """Stop where a caption or footer may change a count or a sign, but does not say plainly how."""
    section, columns = layout.section, layout.columns
    signed = columns.keys() & {"side", "long", "short"} or "quantity" not in columns
    negative = signed or any(set(cells[columns["quantity"]]) & set("-−(") for cells in sample)
    for caption in (*section.captions, *section.footers):
        if "scaled" in caption.flags and (layout.counts or "close" in columns):
            raise ExdateError(f"{label(layout)}: {caption.text!r} may scale these figures: give them in full")
        if "maybe short" in caption.flags and not negative:
            raise ExdateError(f"{label(layout)}: {caption.text!r} may make these positions short: add a side column")
    if section.unsure and not signed:
        raise ExdateError(f"{label(layout)}: it is not clear if these positions are still short: add a side column")


def name_accounts(layouts: list[Layout], samples: dict[int, list[list[str]]]) -> None:
    """Sections without accounts, under titles such as Smith and Jones, are kept apart by those titles."""
    names = {}
    for index, layout in enumerate(layouts):
        name = layout.section.says().get("name")
        cells = {compact(cell) for row in samples[id(layout)] for cell in row}
        if name and layout.counts and "account" not in layout.fields() and compact(name) not in cells:
            names[index] = name
    if len(set(names.values())) > 1:
        for index, name in names.items():
            layouts[index].given["account"] = name
