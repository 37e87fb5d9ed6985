"""What was used and what was passed over, in a few sentences however long the file is."""

from collections import Counter

from .sheets.rows import Sheet

LISTED = 5
QUOTED_LENGTH = 50


class Notes:
    def __init__(self) -> None:
        self._said: dict[str, None] = {}
        self._rows: dict[tuple[str, str | None], list[str]] = {}
        self._counts: Counter[tuple[str, str | None]] = Counter()

    def say(self, sentence: str) -> None:
        self._said[sentence] = None

    def row(self, what: str, sheet: Sheet, number: int, text: str = "") -> None:
        self._counts[what, sheet.name] += 1
        if len(listed := self._rows.setdefault((what, sheet.name), [])) < LISTED:
            text = text if len(text) <= QUOTED_LENGTH else f"{text[:QUOTED_LENGTH]}…"
            listed.append(f"{number} ({text!r})" if text else str(number))

    def drop(self, sheet: Sheet) -> None:
        """Forget the single rows of a sheet that is passed over as a whole."""
        self._rows = {key: listed for key, listed in self._rows.items() if key[1] != sheet.name}

    def sentences(self) -> list[str]:
        sentences = list(self._said)
        for (what, sheet), listed in self._rows.items():
            more = self._counts[what, sheet] - len(listed)
            rows = f"row{'s' * (len(listed) > 1)} {', '.join(listed)}{f' and {more:,} more' if more else ''}"
            sentences.append(f"{what}: {rows}" if sheet is None else f"{what}: sheet {sheet}, {rows}")
        return sentences
