"""Product codes in the heading and in prose."""

from collections.abc import Iterator

import regex

from .names import name_words
from .reading import Reading
from .tokens import Token

# Eurex lists dividend futures (A2BC), tracking futures (1ABC) and total return futures (TABC) under "Futures" too.
MAYBE_NO_STOCK_FUTURE = regex.compile(r"[A-Z]\d..|[1T]...")


def code_run(token: Token) -> list[Token]:
    """ "ABC, ABCD / A2BC and ABCF". A code that turns out to begin a company's name is left out."""
    codes = []
    while token.has("code") and not token.next.has("legal_form", "announce", "share") and len(codes) < 100:
        codes.append(token)
        follower = token.skip("and", signs=",/;&")
        if follower is token.next and (follower.starts_line or not follower.has("code")):
            break
        token = follower
    return codes


def resembles(code: str, other: str) -> bool:
    """The codes on one share are made of the same letters: ABC, ABCF, A2BC, 1ABC, TABC."""
    return len(set(code) & set(other)) >= 2 and (code[0] == other[0] or code[0] in "1T" or other[0] in "1T")


def _kind(cue: Token, code: str) -> str | None:
    kind = cue.subtag("kind")
    if kind == "any_future":
        return None if MAYBE_NO_STOCK_FUTURE.fullmatch(code) else "future"
    return kind


def _add(reading: Reading, codes: list[Token], rule: str, cue: Token | None = None, **fields: object) -> None:
    for code in codes:
        code.used = True
        kind = _kind(cue, code.text) if cue else None
        if (
            cue
            and (cue.has("kind.any_future") or rule != "products.listed")
            and reading.products.get(code.text, {}).get("kind")
        ):
            kind = None  # Prose is looser about kinds than the heading's table.
        reading.product(code.text, reading.cite(code, None, rule), kind=kind, **fields)


def after_kind(cue: Token) -> Token:
    """Where the codes begin in "Options (COB & Flex): ABC" or "Options (ABC, ABC1)"."""
    token = cue.next
    if token.text == "(" and token.next.has("code") and cue.starts_line:
        return token.next
    while token.text == "(" and not token.next.has("code"):
        token = next((other.next for other in token.after(10) if other.text == ")"), token.next)
    return token.next if token.text == ":" else token


def read_listed_products(reading: Reading) -> None:
    """A kind of contract, then its codes. A kind with nothing after it is an empty row."""
    for cue in reading.find("kind"):
        if not cue.used and not cue.prev.has("new") and not cue.has("code"):
            codes = code_run(after_kind(cue))
            if codes and not (
                codes[0].starts_line and codes[-1].next.text.islower() and not codes[-1].next.starts_line
            ):
                _add(reading, codes, "products.listed", cue)


def read_named_products(reading: Reading) -> None:
    company = set(name_words(reading.stated("company") or ""))
    for cue in reading.find("unadjusted"):
        _unadjusted(reading, cue, company)
    renamed = {product.get("new_code") for product in reading.products.values()}
    for first in reading.find("code"):
        if first.used or not (codes := code_run(first)):
            continue
        lead = first.skip_back("of", signs=":")
        kinds = [t for t in first.before(30) if t.has("kind", "contract") and t.sentence == first.sentence]
        bracketed = first.prev.text == "(" and codes[-1].next.text == ")" and kinds and not is_acronym(first)
        if not (
            bracketed or lead.has("product", "open_interest") or (lead.has("contract", "kind") and lead is first.prev)
        ):
            continue
        cue = kinds[0] if kinds and len(codes) == 1 and kinds[0].has("kind") else None
        fresh = any(t.has("new") for t in (kinds[0] if bracketed else lead).before(3)) and not lead.prev.has("old")
        known = [code for code in codes if code.text in reading.products]
        codes = [code for code in codes if code.text not in renamed]
        if fresh and not known:
            for code in codes:
                reading.evidence[f"new_products.{len(reading.new_products)}"] = reading.cite(code, None, "products.new")
                reading.new_products.append(code.text)
                code.used = True
        else:
            _add(reading, codes, "products.prose", cue)
        if codes and reading.sentence_has(first, "only") and reading.sentence_has(first, "action"):
            message = f"Only a part of the action seems to apply to {first.text}. Enter its own ratio if so."
            reading.doubt("product_ratio", f"products.{first.text}.ratio", message, first)


def is_acronym(code: Token) -> bool:
    words = " ".join(token.text for token in reversed(list(code.prev.before(6)))).split()
    return len(code.text) > 2 and "".join(word[0] for word in words).endswith(code.text)


def _unadjusted(reading: Reading, cue: Token, company: set[str]) -> None:
    """ "No adjustment in ABCF due to no open interest". "If there is no open interest" decides nothing yet."""
    if any(token.has("conditional") and token.sentence == cue.sentence for token in cue.before(40)):
        return
    passive = cue.key.split()[-1] not in ("adjustment", "adjustments", "in") and not cue.key.startswith("keine")
    runs = _runs(cue.after(24), cue) if not passive else []
    runs = runs or _runs(cue.before(16), cue)
    bracketed = [run for run in runs if run[0].prev.text == "("]
    named = bracketed or [run for run in runs if len(run) > 1 or run[0].key not in company or not run[0].prev.has("on")]
    for run in named:
        kind = next(
            (token for token in run[0].before(10) if token.has("kind") and token.sentence == run[0].sentence), None
        )
        cue.used = True
        _add(reading, run, "products.unadjusted", kind, adjusted=False)


def _runs(tokens: Iterator[Token], cue: Token) -> list[list[Token]]:
    runs: list[list[Token]] = []
    for token in tokens:
        heading = token.has("settlement", "strike_row", "close", "arrow", "ratio") or (
            token.has("size", "strike") and token.prev.has("new")
        )
        if (
            token.sentence != cue.sentence
            or heading
            or (token.has("open_interest") and runs)
            or (token.used and token.has("figure"))
            or token.next.has("expiry_month")
        ):
            break
        if (run := code_run(token)) and not any(token in other for other in runs):
            runs = [other for other in runs if other[0] not in run] + [run]
    return runs
