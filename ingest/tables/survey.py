"""Find a file's sections, choose those that count, and give their columns one order."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

from ...model import ExdateError
from .choosing import check_captions, label, name_accounts, reason_to_pass
from .layout import Layout, check_titles, lay_out
from .notes import Notes
from .sections import Section, SheetWalk, has_one_header, place
from .shaping import SIGNING
from .sheets.opening import HEADER_WITHIN, TextSheet
from .sheets.rows import Sheet
from .titles import Titles
from .words import trimmed

SAMPLE_ROWS = 200
SURVEYED_ROWS = 5000
"""A longer CSV file that shows no second header is not read to its end before the first row is given."""


class Survey:
    """`name` is the file's, for messages."""

    def __init__(self, name: str, sheets: list[Sheet], titles: Titles) -> None:
        self._name, self._sheets, self._titles = name, sheets, titles
        early = (cells for sheet in sheets for _, cells in islice(sheet.rows(), HEADER_WITHIN))
        self._needed = 2 if any(titles.score(cells) >= 2 for cells in early) else 1
        self._layouts: dict[tuple[str | None, int], Layout] = {}
        self._samples: dict[int, list[list[str]]] = {}
        for section, sample in self._sampled().items():
            layout = self._layouts[section.sheet.name, section.start] = lay_out(section, sample, titles)
            self._samples[id(layout)] = sample
        layouts = list(self._layouts.values())
        self._passed = {id(layout): reason for layout in layouts if (reason := reason_to_pass(layout, layouts))}
        self.used = [layout for layout in layouts if id(layout) not in self._passed]
        if not self.used:
            raise ExdateError(f"has no table to read: at {label(layouts[0])}, {self.why_passed(layouts[0])}")
        for layout in self.used:
            check_titles(layout, titles, self.header_place(layout))
            check_captions(layout, self._samples[id(layout)])
        name_accounts(self.used, self._samples)
        self.columns = self._one_layout()
        self.has_levels = any("level" in layout.columns for layout in self.used)

    def _sampled(self) -> dict[Section, list[list[str]]]:
        """The first rows of each section; or, if there are none, the best header."""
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
        return samples or {max(empty, key=lambda one: len(one.header.fields)): []}

    def _one_layout(self) -> dict[str, int]:
        """The first section's columns stay where they are, so that a plain file's rows need no copying."""
        first = self.used[0]
        names = dict.fromkeys(name for layout in self.used for name in layout.fields())
        beyond = iter(range(len(first.section.header.cells), 10**6))
        kept = (name for name in names if name not in (*SIGNING, "level"))
        return {name: first.columns[name] if name in first.columns else next(beyond) for name in kept}

    def layout_of(self, section: Section, cells: list[str]) -> Layout:
        """A caption deep in a long file, which the survey did not reach, is laid out when it is met."""
        if (layout := self._layouts.get((section.sheet.name, section.start))) is None:
            layout = lay_out(section, [cells], self._titles)
            check_titles(layout, self._titles, self.header_place(layout))
            check_captions(layout, [cells])
            reason = reason_to_pass(layout, [*self.used, layout])
            if new := set(layout.fields()) - {*self.columns, *SIGNING} if not reason else None:
                raise ExdateError(
                    f"{label(layout)}: a new section brings {', '.join(sorted(new))}: give it its own file"
                )
            self._layouts[section.sheet.name, section.start] = layout
            self._passed.update({id(layout): reason} if reason else {})
        layout.section.footers = layout.section.footers or section.footers
        return layout

    def why_passed(self, layout: Layout) -> str | None:
        return self._passed.get(id(layout))

    def header_place(self, layout: Layout) -> str:
        return f"{self._name}: {place(layout.section.sheet, layout.section.header.number)}"

    @property
    def has_several_parts(self) -> bool:
        return len(self._layouts) > 1 or len(self._sheets) > 1

    def check_footers(self, layout: Layout, row: list[str]) -> None:
        """Once a section is read. `row` stands in for the sample of one that the survey did not reach."""
        check_captions(layout, self._samples.get(id(layout), [row]))

    def walk(self, notes: Notes) -> Iterator[tuple[Section, int, list[str]]]:
        return chain.from_iterable(SheetWalk(sheet, self._titles, self._needed, notes).rows() for sheet in self._sheets)

    def texts(self, wanted: Callable[[str], bool]) -> Iterator[str]:
        """The cells of the wanted fields, in a pass of their own."""
        current, indexes = None, []
        for section, _, cells in self.walk(Notes()):
            if section is not current:
                current, layout = section, self.layout_of(section, cells)
                indexes = [at for name, at in layout.columns.items() if wanted(name) and id(layout) not in self._passed]
            for index in indexes:
                yield trimmed(cells[index])

    def surely_more_rows_than(self, limit: int) -> bool:
        """Line ends settle it for a short file. In a longer one, totals and empty lines must be told from the rows."""
        sheet = self._sheets[0]
        if not isinstance(sheet, TextSheet) or self.has_levels or sheet.most_rows() <= limit:
            return False
        count, current, counts = 0, None, False
        for section, _, cells in self.walk(Notes()):
            if section is not current:
                current, counts = section, not self.why_passed(self.layout_of(section, cells))
            if (count := count + counts) > limit:
                return True
        return False
