"""The published closes, ratio and exchange rate."""

from ..model import OFFERS, FxRate
from ..model.event import PENCE_SHIFTS
from .formula import OPERATORS, equals_figure
from .names import likeness
from .products import code_run
from .reading import Reading
from .tokens import Token

STRUCTURE = (
    "ratio",
    "close",
    "size",
    "settlement",
    "strike",
    "symbol",
    "date",
    "label",
    "results",
    "arrow",
    "strike_row",
    "bullet",
)


def read_ratio(reading: Reading) -> None:
    for cue in reading.find("ratio", "ratio_letter"):
        codes = code_run(cue.skip("per", "kind", "product", signs="("))
        value = (codes[-1] if codes else cue).skip("is", "ratio_letter", signs=":=()")
        worked = cue.next.is_sign("=:") or (cue.capital and value.has("symbol", "figure"))
        if worked and (not value.has("figure") or value.next.has(*OPERATORS)):
            value = equals_figure(cue) or value
        if value.used or not value.has("figure") or (cue.has("ratio_letter") and cue.next.text != "="):
            continue
        computed = value.next.has(*OPERATORS) and value.next.text != "-"
        if computed or value.next.is_sign(":") or (value.next.has("per", "share") and not value.next.starts_line):
            continue
        if value.text.isdecimal() and (value.next.text == "." or not value.prev.is_sign(":=")):
            continue  # The number of the next section
        first = reading.stated("published.ratio")
        if codes and first and first != value.value:
            for code in codes:
                reading.product(code.text, reading.cite(code, value, "ratio.product"), ratio=value.value)
                reading.doubt(
                    "product_ratio", f"products.{code.text}.ratio", f"{code.text} has a ratio of its own.", code, value
                )
            reading.claim(cue, value)
            continue
        for code in codes:
            reading.product(code.text, reading.cite(code, None, "ratio.product"))
            code.used = True
        reading.state("published.ratio", value.smaller, value, rule="published.ratio")


def _close_after(cue: Token) -> tuple[list[Token], Token] | None:
    name: list[Token] = []
    for token in cue.after(14):
        if token.has("money") or (token.has("figure") and (not token.text.isdecimal() or token.prev.text == ":")):
            prose = any(
                word.text.islower()
                and not word.has("filler", "share", "is", "name_link", "legal_form", "on")
                and word.tags
                for word in name
            )
            return (
                None
                if token.used
                or (token.next.has(*OPERATORS) and token.next.text != "-")
                or (prose and token.prev.text != ":")
                else (name, token)
            )
        if (token.has(*STRUCTURE) and not (token.has("date") and token.prev.has("on"))) or token.is_sign(",;=/"):
            return None
        if token.text == "-" and token.next.has("money", "figure"):
            return None  # Part of a formula
        if token.text == "." and not token.prev.has("abbreviation", "legal_form"):
            return None
        name.append(token)
    return None


def read_closes(reading: Reading, actions: set[str]) -> None:
    """With two closes, the one whose name is most like the company's is the cum price."""
    closes = []
    for cue in reading.find("close"):
        if not cue.used and (found := _close_after(cue)):
            words = [t for t in found[0] if t.text[0].isalnum() and not t.has("filler", "share", "date", "on", "is")]
            closes.append((" ".join(word.text for word in words), found[1]))
            reading.claim(cue, found[1])
            if words and not reading.stated("company") and not words[0].has("code"):
                doubt = "The company is named only beside a closing price, which may be another share's."
                reading.state_name("company", words, rule="close.company", doubt=doubt)
    company = reading.stated("company") or ""
    scores = {name: 1.0 if not name or name in reading.products else likeness(name, company) for name, _ in closes}
    best = max(scores.values(), default=0)
    for name, price in closes:
        own = scores[name] == best or (scores[name] > 0.5 and not actions & {*OFFERS, "demerger"})
        unnamed = len(scores) > 1 and not best
        doubt = f"It is not clear whose close {reading.words(price, price)} is." if unnamed else None
        field, unit = ("cum_price", "currency") if own else ("other_price", "other_currency")
        reading.offer(f"published.{field}", (price.value, price.other), price, rule=f"published.{field}", doubt=doubt)
        if price.currency:
            reading.state(f"published.{unit}", price.currency, price, rule=f"published.{field}")


def read_fx(reading: Reading) -> None:
    """Notices rarely say which way round a rate is; the published ratio tells."""
    quoted = reading.stated("published.currency")
    foreign = [reading.stated(field) for field in ("terms.currency", "published.other_currency")]
    home = "GBP" if quoted == "GBX" else quoted
    away = next((code for code in foreign if code and code != quoted and (code, quoted) not in PENCE_SHIFTS), None)
    for cue in reading.find("fx"):
        rate = next((t for t in cue.after(10) if t.has("figure", "money") and t.value != 1), None)
        if rate and rate.value and not rate.used and home and away:
            readings = [
                FxRate(base=base, quote=quote, rate=rate.smaller) for base, quote in ((home, away), (away, home))
            ]
            reading.claim(cue, rate)
            reading.offer("published.fx", readings, rate, rule="published.fx")
