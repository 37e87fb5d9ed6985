"""A file as one table, over all its sheets and sections."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...model import ExdateError, explain
from .choosing import label
from .layout import Layout
from .notes import Notes
from .repeats import IDENTITY, Holding, Overlap, lots_to_keep
from .sections import Section, place
from .shaping import SIGNING, Shaper
from .sheets.opening import open_sheets
from .sheets.rows import Sheet
from .spare import SpareColumns
from .survey import Survey
from .titles import Titles
from .values import CACHED_CELLS, Values
from .words import CALL_PUT, SHARE, compact, is_derivative_kind, kind_of

Source = Path | tuple[str, bytes]


class Table:
    """A file whose columns are known by their titles. Errors name the file, the row and the cause."""

    def __init__(
        self,
        source: Source,
        titles: dict[str, str],
        mapping: Mapping[str, str] | None = None,
        *,
        as_of: date | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name or (str(source) if isinstance(source, Path) else source[0])
        known, self._notes = Titles(titles, mapping), Notes()
        opener = (lambda: source.open("rb")) if isinstance(source, Path) else (lambda: BytesIO(source[1]))
        with self._errors():
            self._survey = survey = Survey(self.name, open_sheets(opener, known.score), known)
        self._used, self.columns = survey.used, survey.columns
        self._sheet: Sheet = self._used[0].section.sheet
        self._layout = self._used[0]
        self._cells: list[str] = []
        """The row that is being read, as its own section has it."""
        self._values = Values(survey.texts, self._sheet.delimiter, as_of)
        self.plain_amount = self._values.plain_amount
        self._parsed: dict[str, dict[str, Any]] = {name: {} for name in (*self.columns, *SIGNING, "quantity", "level")}

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ExdateError(f"{self.name}: {error.strerror or error}") from error
        except ExdateError as error:
            if str(error).startswith(f"{self.name}: "):
                raise
            raise ExdateError(f"{self.name}: {error}") from error

    def require(self, *names: str) -> None:
        for layout in self._used:
            fields = layout.fields()
            if missing := [name for name in names if name not in fields]:
                raise ExdateError(
                    f"{self._survey.header_place(layout)}: the header lacks the column {' and '.join(missing)}"
                    + (f'; if it has another title, give --column "TITLE={missing[0]}"' if layout.spare else "")
                )

    @property
    def has_symbols(self) -> bool:
        """The product column names the underlying, as a broker does, and need not hold the exchange's code."""
        titles = (layout.title("product") for layout in self._used if "product" in layout.columns)
        return any(compact(title).startswith("underlying") for title in titles)

    def surely_more_rows_than(self, limit: int) -> bool:
        """Whether `rows` gives more than `limit`. False where that is not cheap to know: in workbooks, or with lots."""
        with self._errors():
            return self._survey.surely_more_rows_than(limit)

    def where(self, number: int) -> str:
        """The file, sheet and row of the row that is being read."""
        return f"{self.name}: {place(self._sheet, number)}"

    def notes(self) -> list[str]:
        """What was used and what was passed over. It is complete once the rows are read."""
        return [f"{self.name}: {sentence}" for sentence in self._notes.sentences()]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that counts, with its number in its sheet. `columns` says where its cells are."""
        if self._survey.has_levels or (len(self._used) > 1 and "close" not in self.columns):
            return self._counted_once()
        return self._shaped()

    def _shaped(self) -> Iterator[tuple[int, list[str]]]:
        self._notes = notes = Notes()
        current = shaper = spare = None
        plain = as_it_is = False
        quantity_at = self.columns.get("quantity")
        with self._errors():
            for section, number, cells in self._survey.walk(notes):
                if section is not current:
                    self._leave(current, spare)
                    current, self._sheet = section, section.sheet
                    shaper, spare = self._enter(self._survey.layout_of(section, cells))
                    self._cells = cells
                    is_csv, has_levels = section.sheet.delimiter is not None, "level" in self._layout.columns
                    as_it_is = bool(shaper and shaper.changes_nothing and is_csv and not has_levels)
                    plain = as_it_is and not self._layout.spare
                if plain or (as_it_is and spare and spare.key(cells) in spare.seen):
                    yield number, cells
                elif shaper and spare:
                    self._cells = cells
                    if number in section.sheet.hidden_rows:
                        self._hidden(number)
                    row = cells if shaper.changes_nothing else shaper.shape(number, cells)
                    if spare.key(cells) not in spare.seen:
                        spare.see(number, cells, "" if quantity_at is None else row[quantity_at])
                    yield number, row
            self._leave(current, spare)

    def _hidden(self, number: int) -> None:
        if self._layout.counts:
            raise ExdateError(f"{self.where(number)}: is hidden or filtered out: show the row, or delete it")
        self._notes.row("hidden rows read", self._sheet, number)

    def _enter(self, layout: Layout) -> tuple[Shaper | None, SpareColumns | None]:
        self._layout, say = layout, self._notes.say
        if reason := self._survey.why_passed(layout):
            say(f"passed over from {label(layout)}: {reason}")
            return None, None
        given = ", ".join(f"{name} {value}" for name, value in layout.given.items())
        if given or self._survey.has_several_parts:
            hidden = " (hidden)" if layout.section.sheet.hidden else ""
            say(f"read from {label(layout)}{hidden}" + (f", with {given} from the titles" if given else ""))
        if layout.counts and (signing := [layout.title(name) for name in SIGNING if name in layout.columns]):
            say(f"quantities are signed by the column{'s' * (len(signing) > 1)} {' and '.join(signing)}")
        return Shaper(layout, self.columns, self.value, self.where), SpareColumns(
            layout, self._values.parse, self.where
        )

    def _leave(self, section: Section | None, spare: SpareColumns | None) -> None:
        if section and spare:
            self._layout.section.footers = section.footers
            self._survey.check_footers(self._layout, self._cells)
            if titles := spare.finish():
                self._notes.say(f"columns not used: {', '.join(titles)}")

    def _holding(self, number: int, row: list[str]) -> Holding:
        def read(name: str) -> Any:
            text = row[self.columns[name]] if name in self.columns else ""
            try:
                return self.value(number, name, text) if text else None
            except ExdateError:
                return text  # It is reported if the row is used; here it only tells rows apart.

        level_at, quantity_at = self._layout.columns.get("level"), self.columns.get("quantity")
        kind = kind_of(row[self.columns["kind"]]) if "kind" in self.columns else None
        values = {name: read(name) for name in IDENTITY}
        values["call_put"] = values["call_put"] or (kind and kind.call_put)
        if "account" not in self._layout.columns and "account" not in self._layout.section.says():
            values["account"] = None
        return Holding(
            self.where(number),
            (*values.values(), kind.name if kind and kind.name not in ("option", "future") else None),
            None if level_at is None else self.value(number, "level", self._cells[level_at]),
            None if quantity_at is None else self.value(number, "quantity", row[quantity_at]),
        )

    def _counted_once(self) -> Iterator[tuple[int, list[str]]]:
        kept = lots_to_keep(self._holding(*row) for row in self._shaped()) if self._survey.has_levels else None
        overlap = Overlap() if len(self._used) > 1 else None
        for number, row in self._shaped():
            holding = self._holding(number, row)
            if holding.level == "lot" and kept is not None:
                if holding.place not in kept:
                    self._notes.row("lots passed over, as their summaries count", self._sheet, number)
                    continue
                self._notes.row("lots read, as they have no summary", self._sheet, number)
            elif holding.level == "lot":
                self._notes.say("the lots are read, as there are no summaries")
            if overlap and self._layout.counts:
                overlap.see(self._layout.section, holding)
            yield number, row

    def value(self, number: int, name: str, text: str) -> Any:
        seen = self._parsed[name]
        if text not in seen:
            if len(seen) > CACHED_CELLS:
                seen.clear()
            try:
                seen[text] = self._values.parse(name, text)
            except ExdateError as error:
                raise ExdateError(f"{self.where(number)}, {name}: {error}") from error
        return seen[text]

    def record(self, number: int, cells: list[str], build: Callable[..., Any], without: tuple[str, ...] = ()) -> Any:
        values = {
            name: self.value(number, name, cells[index]) for name, index in self.columns.items() if name not in without
        }
        if values.get("kind") and (kind := kind_of(cells[self.columns["kind"]])):
            for name, said in (("call_put", kind.call_put), ("style", kind.style)):
                if said and (values.get(name) or said) != said:
                    raise ExdateError(f"{self.where(number)}, {name}: is {values[name]}, but the kind says {said}")
                if said:
                    values[name] = said
        try:
            return build(**values)
        except ValidationError as error:
            raise ExdateError(f"{self.where(number)}, {explain(error)}") from error

    def is_derivative(self, cells: list[str]) -> bool:
        """A call or put that is labelled as a share counts as one, so that `record` reports the conflict."""
        if "kind" not in self.columns or is_derivative_kind(text := cells[self.columns["kind"]]):
            return True
        is_share = (kind := kind_of(text)) is not None and kind.name == SHARE
        return is_share and "call_put" in self.columns and compact(cells[self.columns["call_put"]]) in CALL_PUT
