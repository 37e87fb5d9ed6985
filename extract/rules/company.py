"""Whose share it is: from the head's label, the title or the prose. A guess needs a second witness."""

from collections.abc import Iterator
from itertools import groupby

from ...model import OFFERS
from ..notice import Notice
from ..rule import rule
from ..statements import Doubt, Fact, Statement
from ..text.names import MAX_TOKENS, fits_name, likeness, name_after, name_before, name_run, proper
from ..text.patterns import Pattern
from ..text.sentences import Sentence
from ..text.tokens import Token
from .heading import announced, label_value

LABELS = (
    Pattern("@label.company&capital ':'"),
    Pattern("@label.company&capital&line cell"),
    Pattern("!article @label.company&capital !label~12 label.isin ':'? isin"),
)
TARGETS = (
    Pattern("@kind|contract on|link|of|article|share+ name:capital|unknown"),
    Pattern("@holders_of article? name:capital|unknown"),
    Pattern("@action.takeover of|link article? name:capital|unknown"),
)
OF_CONTRACTS = Pattern("article name:capital&unknown @kind")
SUBJECTS = (Pattern("@company_word name:capital|unknown"), Pattern("last:capital|legal_form @announce"))
WITH_ISIN = Pattern("@legal_form '(' label.isin? ':'? isin")
NOT_IN_TITLE_NAME = ("final", "cancel", "part", "label", "contract", "market", "loose_exchange", "off_topic")


def _named(notice: Notice, run: list[Token], doubt: str | None = None) -> Fact:
    return Fact(run[0], run[-1], "company", [notice.name(run)], doubt=doubt, shared=True)


@rule(
    "company.label",
    examples={
        "Company: Norda AG\nISIN: DE000BRH2L06": "company=Norda AG",
        "Onderneming:\tDe Bock NV\nISIN": "company=De Bock NV",
    },
)
def labelled(notice: Notice) -> Iterator[Statement]:
    for match in notice.match(*LABELS):
        label = next(token for token in match.tokens if token.has("label.company"))
        if (
            (value := label_value(label))
            and len(value) <= MAX_TOKENS
            and any(t.has("unknown", "legal_form") for t in value)
        ):
            mixed = not value[-1].has("legal_form") and any(token.has("action", "isin", "date") for token in value)
            yield _named(notice, value, "The name seems to include other text." if mixed else None)
            return


def _title_names(title: Sentence) -> list[list[Token]]:
    """The runs of a title that can be names: outside brackets, and without the words that describe the action."""
    depth, inside = 0, set()
    for token in title.tokens:
        depth += token.has("(", "[") - token.has(")", "]")
        inside |= {token} if depth > 0 else set()

    def fits(token: Token) -> bool:
        describes = token.has("modifier") and token.skip("modifier").has("action")
        own = token.has("name_link") or not token.has("on", "link", *NOT_IN_TITLE_NAME)
        return token not in inside and fits_name(token) and own and not describes

    runs = (name_run(run) for is_name, run in groupby(title.tokens, fits) if is_name)
    return [run for run in runs if any(token.has("unknown", "legal_form", "code") or len(run) > 1 for token in run)]


def _recurs(notice: Notice, run: list[Token]) -> bool:
    key = run[0].key
    return any(token.key == key and token.sentence != run[0].sentence for token in notice.tokens)


@rule(
    "company.title",
    needs="company.label",
    examples={
        "Norda AG - Regd Shares : Special Dividend": "company=Norda AG",
        "XEUR: Adjustment result: Tender Offer Norda": "company=Norda",
        "Norda AG : Cash Takeover - updated on 12 May 2027": "company=Norda AG",
        "Norda AG: Freiwilliges Übernahmeangebot der Luma AG": "company=Norda AG",
        "Options on Norda Shares: Takeover Offer Luma": "company=Norda",
        "Surprise Norda Takeover": "company=Surprise Norda?",
    },
)
def titled(notice: Notice) -> Iterator[Statement]:
    title = next((sentence for sentence in notice.sentences if sentence.zone == "title"), None)
    if notice.facts("company") or not title or not (names := _title_names(title)):
        return
    cue = next((token for token in title.tokens if token.has("action")), title.last)
    before = [run for run in names if run[0].start < cue.start]
    before = [run for run in before if run[-1].has("legal_form") or _recurs(notice, run) or cue.prev.has(":", "-")]
    formal = [run for run in before or names if run[-1].has("legal_form")]
    run = next(iter(formal or [run for run in before if _recurs(notice, run)] or before[-1:] or names))
    # A colon on either side shows where the name begins or ends.
    set_off = run[-1].skip("share", "(", ")", "[", "]", "currency", "code").has(":", "-") or cue.prev.has(":")
    sure = (set_off or formal or _recurs(notice, run)) and not (run[-1].next.has("/") and not formal)
    yield _named(notice, run, None if sure else "It is not clear which words of the title are the company's name.")


def _targets(notice: Notice) -> list[list[Token]]:
    """The names that stand where the company of the contracts does: "options on shares of ...", "offer for ..."."""
    runs = [_up_to_form(name_after(match["name"])) for match in notice.match(*TARGETS)]
    runs += [name_before(match["name"]) for match in notice.match(OF_CONTRACTS)]
    return [
        run
        for run in runs
        if (run and not (len(run) == 1 and not run[0].has("unknown")) and not run[0].has("code")) or run[1:]
    ]


def _up_to_form(run: list[Token]) -> list[Token]:
    lower = (index for index, token in enumerate(run) if index and token.text.islower() and token.has("unknown"))
    return name_run(run[: next(lower, len(run))])


def _subjects(notice: Notice) -> list[list[Token]]:
    runs = []
    for match in notice.match(*SUBJECTS):
        if match["name"] and any(token.has("announce") for token in match["name"].onward()):
            runs.append(_up_to_form(name_after(match["name"])))
        elif match["last"] and not runs:
            runs.append([] if (run := proper(name_before(match["last"]))) and not run[-1].has("legal_form") else run)
    return [run for run in runs if run]


@rule(
    "company.prose",
    needs="company.title heading",
    examples={
        "The company Norda AG has announced a stock split.": "company=Norda AG",
        "Am Montag billigte die Hauptversammlung der Norda AG eine Zusammenlegung.": "company=Norda AG",
        "Luma SE has launched a takeover offer. Eurex will settle the options on Norda AG.": "company=Norda AG",
        "Luma SE and Norda AG have announced a merger.": "company=Luma SE?",
        "Norda AG: Stock Split\nThe company Luma SE has announced a stock split.": "doubt conflict",
    },
)
def in_prose(notice: Notice) -> Iterator[Statement]:
    """In an offer the company that announces may be the bidder."""
    known, offer = notice.value("company"), bool(announced(notice) & OFFERS)
    subjects = [] if offer else _subjects(notice)
    if known:
        for run in (run for run in subjects if run[0].prev.has("company_word")):
            if not likeness(name := notice.name(run), known):
                message = f"The notice is about {known}, but its text names {name}."
                yield Doubt(run[0], run[-1], "conflict", "company", message)
        return
    owners = [run for run in notice.mentions if WITH_ISIN.at(run[-1])]
    subjects = subjects or (owners if len(owners) == 1 and not notice.sentence(owners[0][0]).is_closed else [])
    formal = [run for run in notice.mentions if notice.sentence(run[0]).zone != "furniture"]
    targets = _targets(notice)
    if not (run := next(iter(subjects or targets or formal), None)):
        return
    name = notice.name(run)
    fullest = next((other for other in formal if likeness(notice.name(other), name) > 0.5), run)
    rivals = [other for other in targets or formal if not likeness(notice.name(other), name)]
    sure = bool(subjects) or (
        not rivals and (bool(targets) or not offer) and (fullest in formal or _recurs(notice, run))
    )
    doubt = None if sure else "The notice has no title, and it is not clear that this is the company of the contracts."
    yield _named(notice, run if run[-1].has("legal_form") else fullest, doubt)
