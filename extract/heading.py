"""What the head of a notice says: the company, and the actions by which it is announced."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..model import OFFERS
from .names import MAX_TOKENS, fits_name, likeness, name_run
from .reading import Reading
from .tokens import Token


@dataclass
class Heading:
    """`tokens` are the value of the "Corporate action" label or, without one, the title's words on the action."""

    tokens: list[Token] = field(default_factory=list)
    labelled: bool = False

    @property
    def actions(self) -> dict[str, Token]:
        return actions_named(self.tokens)


def actions_named(tokens: list[Token]) -> dict[str, Token]:
    """Each action that the tokens name, with the first token that names it."""
    named = {action: token for token in reversed(tokens) if (action := token.subtag("action"))}
    return dict(reversed(named.items()))


def _label_value(label: Token) -> list[Token]:
    """The rest of the label's cell or line, or the next line; in flattened text, all up to the next label."""
    first = label.skip(signs=":")
    value: list[Token] = []
    for token in (first, *first.after(2 * MAX_TOKENS)) if first else ():
        is_label = token.capital and token.has("label", "kind") and not token.has("action")
        if (is_label and not (token.has("label.company") and label.has("label.company"))) or token.has("company_word"):
            break
        if value and token.starts_cell and not _wraps(label, token):
            break
        value.append(token)
    return value


def _wraps(label: Token, token: Token) -> bool:
    """A value runs on over a line end if the label that always follows it comes next."""
    if label.has("label.action"):
        return token.has("action", "final") or token.prev.is_sign(",/-") or token.prev.has("and")
    rest = [token, *token.after(4)]
    follower = next((index for index, other in enumerate(rest) if other.has("label")), None)
    return follower is not None and rest[follower].has("label.isin") and all(map(fits_name, rest[:follower]))


def _is_label(token: Token) -> bool:
    if not token.capital:
        return False
    if token.next.text == ":" or (token.starts_line and token.next.starts_cell):
        return True
    if token.has("label.action"):
        return token.next.has("action")
    return not token.prev.has("article") and any(
        other.has("label.isin") and "isin" in other.skip(signs=":").tags for other in token.after(MAX_TOKENS)
    )


def read_heading(reading: Reading) -> Heading:
    heading = Heading()
    for label in filter(_is_label, reading.find("label.action")):
        value = _label_value(label)
        if any(token.has("action") for token in value) or (
            value and reading.find("label.company") and label.starts_line
        ):
            heading = Heading(value, labelled=True)
            break
    for label in filter(_is_label, reading.find("label.company")):
        if (value := _label_value(label)) and reading.find("label.action", "label.isin") and len(value) <= MAX_TOKENS:
            doubt = (
                "The name seems to include other text." if any(t.has("action", "isin", "date") for t in value) else None
            )
            reading.state_name("company", value, rule="label.company", doubt=doubt)
            break
    if heading.labelled:
        unknown = [token for token in heading.tokens if token.text.isalpha() and token.capital and not token.tags]
        if unknown and len(heading.tokens) < 8:
            message = f"The heading names {unknown[0].text!r}, which is no action that exdate knows."
            reading.doubt("unknown_action", "actions", message, unknown[0])
    if not reading.stated("company"):
        title = _title(reading)
        heading = heading if heading.labelled else Heading(title)
    return heading


def _title(reading: Reading) -> list[Token]:
    """ "Example AG: Stock Split", "XEUR: Tender Offer Example", "Options on Example Shares: Takeover"."""
    for cue in reading.find("action")[:6]:
        if any(token.has("company_word", "announce") for token in cue.before(40)) and not _near_top(reading, cue):
            break
        if not (cue.capital or cue.prev.is_sign(":-)")) or cue.prev.has("article", "label.action"):
            continue
        words = [cue]
        for token in cue.after(2 * MAX_TOKENS):
            if token.has("company_word", "announce", "label", "close") or (
                token.starts_line and not token.prev.is_sign(",/-") and not token.prev.has("and")
            ):
                break
            if token.capital and token.has("starter") and not token.has("on"):
                break
            words.append(token)
        end = cue.skip_back(signs=":-/,")
        if end.text == ")":  # "Example AG (EXA): Stock Split"
            end = next((token.prev for token in end.before(8) if token.text == "("), end)
        end = end.prev if end.has("share") else end
        run = [] if cue.starts_line and not cue.prev.is_sign(":-") else name_run(_back_to_line_start(end))
        if run and run[0].prev.text == "/" and not run[0].starts_line:  # "First AG / Second AG: Merger"
            run = name_run(_back_to_line_start(run[0].prev.prev)) or run
        run = run or (name_run(cue.after(MAX_TOKENS)) if cue.prev.is_sign(":") else [])
        if run:
            bounded = (
                run[0].starts_cell
                or run[0].prev.is_sign(":")
                or run[0].prev.has("date", "skip", "on", "action", "exchange", "results", "label", "method")
            )
            sure = (bounded or run[0].prev.used) and run[-1].next.text != "/"
            doubt = None if sure else "It is not clear which words of the title are the company's name."
            reading.state_name("company", run, rule="title.company", doubt=doubt)
            return words
        if cue.starts_line and words[-1].next.starts_line and _near_top(reading, cue):
            return words
    return []


def _near_top(reading: Reading, cue: Token) -> bool:
    verbs = reading.find("company_word", "announce")
    return not verbs or cue.start < verbs[0].start


def _back_to_line_start(token: Token) -> Iterator[Token]:
    for earlier in (token, *token.before(MAX_TOKENS)) if token else ():
        yield earlier
        if earlier.starts_line:
            break


def read_subject(reading: Reading, actions: set[str]) -> None:
    """Find the company in the prose, and compare it with the heading's. In an offer the subject may be the bidder."""
    headed = reading.stated("company")
    subjects = [
        run for cue in reading.find("company_word") if (run := name_run(cue.after(MAX_TOKENS))) and _announces(run[-1])
    ]
    if not subjects and not headed:
        verbs = reading.find("announce")[:2]
        subjects = [run for verb in verbs if (run := name_run(verb.before(MAX_TOKENS)))][:1]
    if actions & OFFERS or not subjects:
        cues = [
            *reading.find("holders_of"),
            *(cue.next for cue in reading.find("action.takeover") if cue.next.has("of")),
        ]
        targets = [run for cue in cues if (run := name_run(cue.after(MAX_TOKENS)))]
        if not headed and (run := next(iter(targets or subjects), None)):
            doubt = (
                None
                if targets and len(subjects) < 2
                else "In an offer the company that is named first may be the bidder."
            )
            reading.state_name("company", run, rule="prose.target", doubt=doubt)
        return
    for run in subjects:
        name, known = reading.words(run[0], run[-1]), reading.stated("company")
        clipped = known and known != name and (name.rstrip(".").endswith(known.rstrip(".")) or known.endswith(name))
        if known is None or clipped:  # A line end or the clutter before a title can shift where its name begins.
            reading.statements["company"].clear()
            reading.state_name("company", run, rule="prose.company")
        elif not likeness(name, known):
            reading.doubt(
                "conflict", "company", f"The notice is about {known}, but its text names {name}.", run[0], run[-1]
            )


def _announces(last: Token) -> bool:
    return any(token.has("announce") for token in last.after(8) if token.sentence <= last.sentence + 1)
