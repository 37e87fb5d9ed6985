"""A file as one table, over all its sheets and sections."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from io import BytesIO
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...model import ExdateError, explain
from .choosing import check_captions, label, name_accounts, reason_to_pass
from .layout import Layout, check_titles, lay_out
from .notes import Notes
from .repeats import IDENTITY, Holding, Overlap, lots_to_keep
from .sections import Section, SheetWalk, has_one_header, place
from .shaping import SIGNING, Shaper
from .sheets.opening import HEADER_WITHIN, TextSheet, open_sheets
from .sheets.rows import Sheet
from .spare import SpareColumns
from .titles import Titles
from .values import CACHED_CELLS, Values
from .words import CALL_PUT, SHARE, compact, is_derivative_kind, kind_of, trimmed

Source = Path | tuple[str, bytes]
SAMPLE_ROWS = 200
SURVEYED_ROWS = 5000
"""A longer CSV file that shows no second header is not read to its end before the first row is given."""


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
        self._titles, self._notes = Titles(titles, mapping), Notes()
        self._layouts: dict[tuple[str | None, int], Layout] = {}
        self._samples: dict[int, list[list[str]]] = {}
        self._passed: dict[int, str] = {}
        opener = (lambda: source.open("rb")) if isinstance(source, Path) else (lambda: BytesIO(source[1]))
        with self._errors():
            self._sheets = open_sheets(opener, self._titles.score)
            self._survey()
        self._sheet: Sheet = self._used[0].section.sheet
        self._layout = self._used[0]
        self._cells: list[str] = []
        """The row that is being read, as its own section has it."""
        self._values = Values(self._texts, self._sheet.delimiter, as_of)
        self.columns = self._one_layout()
        self.parsed: dict[str, dict[str, Any]] = {name: {} for name in (*self.columns, *SIGNING, "quantity", "level")}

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

    def _walk(self, notes: Notes) -> Iterator[tuple[Section, int, list[str]]]:
        return chain.from_iterable(SheetWalk(sheet, self._titles, self._needed, notes).rows() for sheet in self._sheets)

    def _survey(self) -> None:
        """Find the sections, and choose among them."""
        early = (cells for sheet in self._sheets for _, cells in islice(sheet.rows(), HEADER_WITHIN))
        self._needed = 2 if any(self._titles.score(cells) >= 2 for cells in early) else 1
        samples: dict[Section, list[list[str]]] = {}
        empty = []
        for sheet in self._sheets:
            walk = SheetWalk(sheet, self._titles, self._needed, Notes())
            for count, (section, _, cells) in enumerate(walk.rows()):
                if len(sample := samples.setdefault(section, [])) < SAMPLE_ROWS:
                    sample.append(cells)
                if count == SURVEYED_ROWS and len(samples) == 1 and has_one_header(sheet):
                    break
            empty += filter(None, [walk.empty_section()])
        if not samples and not empty:
            raise ExdateError(
                f"has no header row with a known column (the columns are {', '.join(self._titles.fields)})"
            )
        for section, sample in (samples or {max(empty, key=lambda one: len(one.header.fields)): []}).items():
            layout = self._layouts[section.sheet.name, section.start] = lay_out(section, sample, self._titles)
            self._samples[id(layout)] = sample
        layouts = list(self._layouts.values())
        self._passed = {id(layout): reason for layout in layouts if (reason := reason_to_pass(layout, layouts))}
        self._used = [layout for layout in layouts if id(layout) not in self._passed]
        if not self._used:
            raise ExdateError(f"has no table to read: at {label(layouts[0])}, {self._passed[id(layouts[0])]}")
        for layout in self._used:
            check_titles(layout, self._titles, self._header_place(layout))
            check_captions(layout, self._samples[id(layout)])
        name_accounts(self._used, self._samples)

    def _header_place(self, layout: Layout) -> str:
        return f"{self.name}: {place(layout.section.sheet, layout.section.header.number)}"

    def _one_layout(self) -> dict[str, int]:
        """The first section's columns stay where they are, so that a plain file's rows need no copying."""
        first = self._used[0]
        names = dict.fromkeys(name for layout in self._used for name in layout.fields())
        beyond = iter(range(len(first.section.header.cells), 10**6))
        kept = (name for name in names if name not in (*SIGNING, "level"))
        return {name: first.columns[name] if name in first.columns else next(beyond) for name in kept}

    def _layout_of(self, section: Section, cells: list[str]) -> Layout:
        """A caption deep in a long file, which the survey did not reach, is laid out when it is met."""
        if (layout := self._layouts.get((section.sheet.name, section.start))) is None:
            layout = lay_out(section, [cells], self._titles)
            check_titles(layout, self._titles, self._header_place(layout))
            check_captions(layout, [cells])
            reason = reason_to_pass(layout, [*self._used, layout])
            if new := set(layout.fields()) - {*self.columns, *SIGNING} if not reason else None:
                raise ExdateError(
                    f"{label(layout)}: a new section brings {', '.join(sorted(new))}: give it its own file"
                )
            self._layouts[section.sheet.name, section.start] = layout
            self._passed.update({id(layout): reason} if reason else {})
        layout.section.footers = layout.section.footers or section.footers
        return layout

    def require(self, *names: str) -> None:
        for layout in self._used:
            fields = layout.fields()
            if missing := [name for name in names if name not in fields]:
                raise ExdateError(
                    f"{self._header_place(layout)}: the header lacks the column {' and '.join(missing)}"
                    + (f'; if it has another title, give --column "TITLE={missing[0]}"' if layout.spare else "")
                )

    @property
    def has_symbols(self) -> bool:
        """The product column names the underlying, as a broker does, and need not hold the exchange's code."""
        titles = (layout.title("product") for layout in self._used if "product" in layout.columns)
        return any(compact(title).startswith("underlying") for title in titles)

    def surely_more_rows_than(self, limit: int) -> bool:
        """Whether `rows` gives more than `limit`. False where that is not cheap to know: in workbooks, or with lots.

        Line ends settle it for a short file. In a longer one, totals and empty lines must be told from the rows.
        """
        sheet = self._sheets[0]
        if not isinstance(sheet, TextSheet) or any("level" in layout.columns for layout in self._used):
            return False
        with self._errors():
            if sheet.most_rows() <= limit:
                return False
            count, current, counts = 0, None, False
            for section, _, cells in self._walk(Notes()):
                if section is not current:
                    current, counts = section, id(self._layout_of(section, cells)) not in self._passed
                if (count := count + counts) > limit:
                    return True
        return False

    def where(self, number: int) -> str:
        """The file, sheet and row of the row that is being read."""
        return f"{self.name}: {place(self._sheet, number)}"

    def notes(self) -> list[str]:
        """What was used and what was passed over. It is complete once the rows are read."""
        return [f"{self.name}: {sentence}" for sentence in self._notes.sentences()]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that counts, with its number in its sheet. `columns` says where its cells are."""
        has_levels = any("level" in layout.columns for layout in self._used)
        if has_levels or (len(self._used) > 1 and "close" not in self.columns):
            return self._counted_once(has_levels=has_levels)
        return self._shaped()

    def _shaped(self) -> Iterator[tuple[int, list[str]]]:
        self._notes = notes = Notes()
        current = shaper = spare = None
        plain = as_it_is = False
        quantity_at = self.columns.get("quantity")
        with self._errors():
            for section, number, cells in self._walk(notes):
                if section is not current:
                    self._leave(current, spare)
                    current, self._sheet = section, section.sheet
                    shaper, spare = self._enter(self._layout_of(section, cells))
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
                    spare.see(number, cells, "" if quantity_at is None else row[quantity_at])
                    yield number, row
            self._leave(current, spare)

    def _hidden(self, number: int) -> None:
        if self._layout.counts:
            raise ExdateError(f"{self.where(number)}: is hidden or filtered out: show the row, or delete it")
        self._notes.row("hidden rows read", self._sheet, number)

    def _enter(self, layout: Layout) -> tuple[Shaper | None, SpareColumns | None]:
        self._layout, say = layout, self._notes.say
        if reason := self._passed.get(id(layout)):
            say(f"passed over from {label(layout)}: {reason}")
            return None, None
        given = ", ".join(f"{name} {value}" for name, value in layout.given.items())
        if given or len(self._layouts) > 1 or len(self._sheets) > 1:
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
            check_captions(self._layout, self._samples.get(id(self._layout), [self._cells]))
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

    def _counted_once(self, *, has_levels: bool) -> Iterator[tuple[int, list[str]]]:
        kept = lots_to_keep(self._holding(*row) for row in self._shaped()) if has_levels else None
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

    def _texts(self, wanted: Callable[[str], bool]) -> Iterator[str]:
        current, indexes = None, []
        for section, _, cells in self._walk(Notes()):
            if section is not current:
                current, layout = section, self._layout_of(section, cells)
                indexes = [at for name, at in layout.columns.items() if wanted(name) and id(layout) not in self._passed]
            for index in indexes:
                yield trimmed(cells[index])

    def value(self, number: int, name: str, text: str) -> Any:
        seen = self.parsed[name]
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
