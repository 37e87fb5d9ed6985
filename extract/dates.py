"""The issue, effective and last cum dates, from labels and from prose."""

from .reading import Reading
from .tokens import Token

FIELDS = ("issue_date", "effective_date", "last_cum_date")
LINKS = ("filler", "on", "time", "is", "to", "amend")


def read_dates(reading: Reading) -> None:
    for field in FIELDS:
        for label in reading.find(f"label.{field}"):
            _date_after(reading, field, label, f"label.{field}")
    for label in reading.find("label.date"):
        if (label.capital and label.next.text == ":" and not label.prev.text.isalpha()) or (
            label.starts_line and label.capital
        ):
            day = next((token for token in label.after(4) if "date" in token.tags), None)
            if day and not day.used:
                reading.offer("issue_date", (day.value, day.other), day, rule="label.date", weak=True)
    labelled = reading.stated("effective_date") is not None
    for cue in reading.find("when.effective_date"):
        if reading.sentence_has(cue, "amount.ordinary_dividend") and not reading.sentence_has(cue, "action"):
            continue
        # Beside a labelled date, prose about some other step that "takes effect" is no contradiction.
        _date_after(
            reading,
            "effective_date",
            cue,
            "prose.effective_date",
            weak=labelled and not reading.sentence_has(cue, "amend"),
        )
    for day in reading.find("date")[:1]:
        if not day.used and (
            day.prev.has("page_title") or (day.starts_line and day.next.starts_line) or not day.prev.prev
        ):
            reading.state("page_date", day.value, day, rule="page.date")


def _date_after(reading: Reading, field: str, cue: Token, rule: str, *, weak: bool = False) -> None:
    day = cue.skip(*LINKS, signs=":,(")
    if "date" not in day.tags or day.used:
        return
    if day.prev.has("from") and day.next.has("to") and "date" in (later := day.next.skip("time")).tags:
        reading.state(field, day.value, day, rule=rule, former=True)
        day = later
    reading.offer(field, (day.value, day.other), day, rule=rule, weak=weak)
    earlier = day.skip("former", "time", signs="(,:")
    if "date" in earlier.tags and any(token.has("former") for token in day.through(earlier)):
        reading.state(field, earlier.value, earlier, rule=rule, former=True)
