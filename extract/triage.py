"""Whether a text is a notice at all. Dismissing one takes positive evidence; in doubt it goes to a person."""

from ..model import Finding
from ..model.event import AMOUNTS
from .account.classifier import classifier
from .notice import Notice
from .rules.actions import is_announcement
from .rules.heading import heading_tokens, is_framed

ACTION_LIKE = ("action", "method", "ratio", "strike_row", "amount.cash_per_share", "label.effective_date")
KNOWN_SHARE = 0.5
FEWEST_WORDS = 12
"""With fewer, the share of known words says nothing about the language."""


def unknown_language(notice: Notice) -> list[Finding]:
    words = [token for token in notice.find("word") if len(token.text) > 3 and token.text.islower()]
    common = classifier().common
    strange = [word for word in words if "unknown" in word.tags and word.key not in common]
    if len(words) < FEWEST_WORDS or len(words) - len(strange) >= KNOWN_SHARE * len(words):
        return []
    message = (
        "The text seems to be in a language that exdate does not know. Check every value, and enter what is missing."
    )
    return [Finding(code="unknown_language", message=message)]


def why_no_notice(notice: Notice) -> str | None:
    if not notice.tokens:
        return "The text is empty."
    if notice.facts("published.ratio") or _has_head(notice):
        return None
    if unknown_language(notice) and notice.find("exchange", "loose_exchange", "isin", "kind"):
        return None
    if topic := _other_topic(notice):
        return f"The text is about something else ({topic!r}), and gives no terms for adjusting contracts on a share."
    if notice.ledger.rows:
        return None
    contracts = notice.find("contract", "kind", "house_style", "exchange")
    acts = notice.find(*ACTION_LIKE) or is_announcement(notice)
    about_share = notice.facts("company") or notice.find("isin")
    if _has_terms(notice) or (contracts and (acts or (about_share and notice.find("results", "changes", "amend")))):
        return None
    if heading_tokens(notice) and notice.facts("company") and notice.find("page_title"):
        return None
    return "The text names no exchange's contracts." if acts else "The text names no corporate action."


def _has_head(notice: Notice) -> bool:
    headline = [notice.sentence(token) for token in heading_tokens(notice)[:1]]
    if not is_framed(notice) or any(
        sentence.has("off_topic") and not sentence.has("legal_form") for sentence in headline
    ):
        return False
    return any(token.has("opens") for token in notice.find("label.company", "label.issue_date"))


def _has_terms(notice: Notice) -> bool:
    return any(not fact.doubt for name in (*AMOUNTS, "shares") for fact in notice.facts(f"terms.{name}"))


def _other_topic(notice: Notice) -> str | None:
    """The headline is about an index, the exchange's own products or its systems, and no company's terms follow."""
    opening = next((index for index, sentence in enumerate(notice.sentences) if sentence.has("action")), 4)
    title = [sentence for sentence in notice.sentences[: opening + 2] if not sentence.has("company_word", "announce")]
    # A site's menu names indices and fees on every page.
    title = [sentence for sentence in title if sentence.zone != "furniture" or sentence.has(":")]
    topics = [token for sentence in title for token in sentence.tokens if token.has("off_topic")]
    if any(token.has("legal_form") for token in heading_tokens(notice)) and not set(topics) & set(
        heading_tokens(notice)
    ):
        return None
    # The exchange ends several of its own products: "Delisting of three options".
    topics += [
        token
        for token in heading_tokens(notice)
        if token.has("action.delisting") and token.skip("of", "count", "caption").has("kind", "contract")
    ]
    if not topics or (_has_terms(notice) and notice.find("contract", "kind")):
        return None
    announced = any(notice.sentence(token).has("announce") for token in notice.find("company_word"))
    headline = not notice.sentence(topics[0]).is_closed and not notice.sentence(topics[0]).has("legal_form")
    return None if announced and not headline else notice.name(topics[:1])
