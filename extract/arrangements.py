"""What the notice says about orders, flex positions, new contracts and exercises, and the standard size."""

from ..model import Arrangement
from .reading import Reading

MAX_TOKENS = 70


def read_standard_size(reading: Reading) -> None:
    for cue in reading.find("standard_size"):
        figures = [
            t for t in cue.after(25) if t.sentence == cue.sentence and t.has("figure") and t.value and not t.used
        ]
        figures = [
            t
            for t in figures
            if t.value % 1 == 0 and not t.prev.has("version", "share") and not (t.starts_line and t.next.text == ".")
        ]
        for figure in figures:
            figure.used = True
        if figures:
            size = next((figure for figure in figures if figure.prev.has("to")), figures[0])
            reading.state("standard_size", size.value, size, rule="standard_size", weak=True)


def read_arrangements(reading: Reading) -> list[Arrangement]:
    found: dict[str, Arrangement] = {}
    for cue in reading.find("topic", "unadjusted"):
        if len(reading.sentences[cue.sentence]) > MAX_TOKENS:
            continue
        sentence = [
            token for token in reading.sentences[cue.sentence] if token.text[0].isalnum() or not token.starts_line
        ]
        if sentence[0].has("bullet") or sentence[0].text == "-":
            sentence = sentence[1:]
        colon = next((index for index, token in enumerate(sentence[:4]) if token.text == ":"), -1)
        sentence = sentence[colon + 1 :]
        if len(sentence) < 5 or any("\t" in token.gap for token in sentence[1:]) or sentence[-1].text != ".":
            continue
        text = reading.words(sentence[0], sentence[-1])
        if text not in found:
            reading.evidence[f"arrangements.{len(found)}"] = reading.cite(sentence[0], sentence[-1], "arrangement")
            found[text] = Arrangement(topic=cue.subtag("topic") or "open_interest", text=text)  # pyright: ignore[reportArgumentType]
    return list(found.values())
