"""Give each sentence its zone: head, title, prose, table or furniture, and the section that it stands in."""

from .sentences import Sentence

CONTENT = (
    "money",
    "isin",
    "action",
    "ratio",
    "size",
    "strike",
    "settlement",
    "strike_row",
    "arrow",
    "cancel",
    "method",
)
"""No menu, letterhead or footer has these."""
OPENING = ("title", "page_title", "notice_number", "label", "action")
TITLE_TOKENS = 36
HEADING_TOKENS = 5
FRAGMENT_WORDS = 4


def assign_zones(sentences: list[Sentence]) -> None:
    for sentence in sentences:
        if sentence.has("strike_row", "arrow") or any("\t" in token.gap for token in sentence.tokens[1:]):
            sentence.zone = "table"
        if sentence.first.has("label") and (sentence.first.next.has(":", "cell") or not sentence.is_closed):
            sentence.zone = "prose" if sentence.is_closed else "head"
    if title := _title(sentences):
        title.zone = "title"
    _mark_furniture(sentences)
    _mark_sections(sentences)


def _title(sentences: list[Sentence]) -> Sentence | None:
    """The first heading, before any prose on the terms, that names an action or has a company before a colon."""
    for sentence in sentences:
        if sentence.is_closed and sentence.has("announce", "money", "company_word") and sentence.has("action", "money"):
            break
        if sentence.first.has("label.action") and sentence.zone == "head":
            break
        named = any(token.has("legal_form") and token.next.has(":") for token in sentence.tokens)
        heading = len(sentence.tokens) <= TITLE_TOKENS and not (sentence.is_closed or sentence.has("money"))
        if (
            heading
            and not sentence.first.has("label.issue_date", "label.effective_date")
            and (sentence.has("action") or named)
        ):
            return sentence
    return None


def _may_be_furniture(sentence: Sentence) -> bool:
    own_label = sentence.zone == "head" and not sentence.first.has("furniture")
    listing = sentence.has("kind", "product") and sentence.has("code")
    return not (sentence.is_closed or sentence.zone == "title" or own_label or listing or sentence.has(*CONTENT))


def _is_fragment(sentence: Sentence) -> bool:
    return (
        sentence.first.has("mail_header", "furniture")
        or sum(t.text.islower() for t in sentence.tokens) <= FRAGMENT_WORDS
    )


def _shows_furniture(sentence: Sentence) -> bool:
    """A telephone number, an address, a menu's path or a mail's header."""
    mailed = sentence.first.has("mail_header") and sentence.first.next.has(":")
    return mailed or sentence.has("furniture", "skip", ">")


def _opens(sentence: Sentence) -> bool:
    """A letterhead may mention "a notice"; a title or a label begins with a capital."""
    return any(t.has(*OPENING) and (t.has("capital", "action") or t is sentence.first) for t in sentence.tokens)


def _mark_furniture(sentences: list[Sentence]) -> None:
    """Furniture comes in blocks of fragments: before the notice begins, or around a line that shows what it is."""
    start = next((index for index, sentence in enumerate(sentences) if _opens(sentence)), 0)
    block: list[Sentence] = []
    for index, sentence in enumerate((*sentences, None)):
        if sentence and _may_be_furniture(sentence) and (index < start or _is_fragment(sentence)):
            block.append(sentence)
            continue
        if index - len(block) < start or any(map(_shows_furniture, block)):
            for member in block:
                member.zone = "furniture"
        block = []
    for index, sentence in enumerate(sentences):
        path = sentence.has(">") and not (sentence.is_closed or sentence.has("figure", "money"))
        if path or (index < start and sentence.has("furniture") and not sentence.has(*CONTENT)):
            sentence.zone = "furniture"


def _mark_sections(sentences: list[Sentence]) -> None:
    """ "Options" as a heading opens a section, which ends at the next, at a label, or with its list of points."""
    section, listing = None, False
    for sentence in sentences:
        first = sentence.first.skip(".") if sentence.first.has("whole") else sentence.first
        heads = first.next.has(":", "opens") or (len(sentence.tokens) <= HEADING_TOKENS and not sentence.is_closed)
        if first.has("kind") and heads and "\t" not in first.next.gap:
            section = "options" if first.has("kind.option") else "futures"
        elif (first.has("label") and first.next.has(":")) or (listing and _is_paragraph(sentence)):
            section = None
        if sentence.first.has("line"):
            listing = sentence.first.has("-", "bullet") or (sentence.first.has("whole") and sentence.is_closed)
        sentence.section = section


def _is_paragraph(sentence: Sentence) -> bool:
    return sentence.is_closed and sentence.first.has("word") and sentence.first.gap.count("\n") > 1
