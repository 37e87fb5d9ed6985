"""A sentence with its names left out, by which the desk knows it again. Every other word and sign must be the same."""

import re
from collections.abc import Iterator

from ....model import Event

LEGAL_FORM = r"(?:AG|SE|S\.?A\.?|N\.?V\.?|[Pp]lc|PLC|S\.?p\.?A\.?|Oyj|AB|ASA|Ltd\.?|Inc\.?|GmbH|KGaA|B\.?V\.?)"
THIRD_PARTY = re.compile(rf"\b[^\W\d_][\w&'’-]* {LEGAL_FORM}(?!\w)")
"""One word only: a longer run of capitals could take in a month, or a "No" that opens the sentence."""
MARK = "\x1f"
"""About a name's role. It counts as white space, so no sentence has it."""
SHORTEST_NAME = 4
QUOTES = str.maketrans("‘’“”„", '\'\'"""')


def _names(event: Event) -> Iterator[tuple[str, str]]:
    """Each name with its role, since a sentence about another company is another sentence."""
    terms = event.terms
    for role, name in (("company", event.company), ("other company", terms.other_name), ("new name", terms.new_name)):
        words = re.sub(rf",? {LEGAL_FORM}$", "", name or "").split()
        forms = (name or "", *(" ".join(words[:count]) for count in range(len(words), 0, -1)))
        yield from ((form, role) for form in forms if len(form) >= SHORTEST_NAME or (form and form == " ".join(words)))
    codes = [("ISIN", event.isin), ("new ISIN", terms.new_isin), ("other ISIN", terms.other_isin)]
    codes += [(product.kind or "product", product.code) for product in event.products]
    yield from ((code, role) for role, code in codes if code)


def patterns_of(sentence: str, event: Event) -> tuple[str, str]:
    """With the names left out, and whole: a name here may have been a plain word where the sentence was learned."""
    roles = dict(reversed(list(_names(event))))
    names = "|".join(map(re.escape, sorted(roles, key=len, reverse=True)))
    named = re.compile(rf"(?<!\w)({names})(?:,? {LEGAL_FORM})?(?!\w)")
    masked = named.sub(lambda found: MARK + roles[found[1]] + MARK, sentence) if roles else sentence
    return _plain(THIRD_PARTY.sub(_third_party, masked)), _plain(sentence)


def _third_party(found: re.Match[str]) -> str:
    return f"{MARK}name{MARK}" if found[0][0].isupper() else found[0]


def _plain(text: str) -> str:
    return text.translate(QUOTES).casefold().rstrip(" .")
