"""Who issued the notice, and under which number."""

from .reading import Reading
from .tokens import Token


def read_origin(reading: Reading) -> None:
    _numbers(reading)
    _exchange(reading)
    if reading.stated("exchange") == "euronext":
        for token in reading.find("market")[:1]:
            joint = token.prev.is_sign("&/,") or token.prev.has("and")
            doubt = "The notice seems to be for several markets." if joint and token.key != "idem" else None
            reading.state("market", token.subtag("market"), token, rule="origin.market", doubt=doubt)


def _numbers(reading: Reading) -> None:
    """The first number that no "Reference" introduces is the notice's own; the others are earlier notices."""
    found: list[tuple[str, Token, Token]] = [(token.text, token, token) for token in reading.find("notice_number")]
    for cue in reading.find("numbered", "reference"):
        first = cue.skip("abbreviation", signs=".:")
        while "figure" in first.tags and first.text.isdecimal():
            last = first.next.next
            if first.next.text == "/" and "figure" in last.tags and len(last.text) in (2, 4):
                found.append((f"{first.text}/{last.text}", first, last))
                first = last.skip("and", signs=",")
            else:
                if len(first.text) > 3 and (cue.has("reference") or " " in cue.key):
                    found.append((first.text, first, first))
                break
    found.sort(key=lambda entry: entry[1].start)
    for number, first, last in found:
        reading.claim(first, last)
        earlier = any(t.has("reference", "update", "cancel") and t.sentence == first.sentence for t in first.before(8))
        if not earlier and not reading.stated("notice_number"):
            reading.state("notice_number", number, first, last, rule="origin.number")
        elif number != reading.stated("notice_number") and number not in reading.references:
            reading.evidence[f"references.{len(reading.references)}"] = reading.cite(first, last, "origin.reference")
            reading.references.append(number)


def _exchange(reading: Reading) -> None:
    addresses = [token for token in reading.find("skip") if "eurex" in token.key]
    eurex = reading.find("exchange.eurex") or addresses
    euronext = reading.find("exchange.euronext", "market", "notice_number")
    foreign = reading.find("exchange.other")
    if foreign:
        message = (
            f"The text names {reading.words(foreign[0], foreign[0])}: it may be another exchange's notice, "
            "whose rules exdate does not know."
        )
        reading.doubt("other_exchange", "exchange", message, foreign[0])
        return
    if eurex or euronext:
        for name, tokens in sorted((("eurex", eurex), ("euronext", euronext)), key=lambda entry: -len(entry[1])):
            if tokens:
                reading.state("exchange", name, tokens[0], rule="origin.exchange")
        return
    # Eurex's result pages do not name it, but no other exchange writes R-factors and versions in this way.
    r_factors = [token for token in reading.find("ratio", "method.ratio") if token.key.startswith("r f")]
    signs = [r_factors, reading.find("strike_row"), reading.find("house_style"), reading.find("version")]
    if sum(map(bool, signs)) >= 2 and (r_factors or signs[1]):
        reading.state("exchange", "eurex", (r_factors or signs[1])[0], rule="origin.house_style")
    elif named := [
        token for token in reading.find("exchange.euronext_weak") if not token.prev.has("on", "filler", "of")
    ]:
        reading.state("exchange", "euronext", named[0], rule="origin.exchange")
