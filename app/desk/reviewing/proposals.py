"""Changes that reach beyond one action: settings and lessons. Under four eyes they wait for a second person."""

from typing import Literal, NamedTuple

from ....adjust.rules import check_overrides
from ..action.cases import Case
from ..action.patterns import patterns_of
from ..action.refreshing import refresh
from ..store import DeniedError, NotFoundError, Store, folded, now
from . import four_eyes, lessons

RULE = "rule."


class Proposal(NamedTuple):
    id: int
    kind: Literal["lesson", "setting"]
    name: str
    value: str
    action: int | None
    who: str
    at: str
    why: str

    @property
    def text(self) -> str:
        if self.kind == "lesson":
            return f"Never ask about: {self.value}"
        if self.name == four_eyes.SETTING:
            return "Turn four eyes off"
        return f"Set {self.name} to {self.value}" if self.value else f"Remove {self.name}"


def proposals(store: Store) -> list[Proposal]:
    rows = store.all(f"SELECT {', '.join(Proposal._fields)} FROM proposals WHERE state = 'open' ORDER BY id")
    return [Proposal(*row) for row in rows]


def _propose(store: Store, kind: str, name: str, value: str, action: int | None, who: str, why: str) -> Proposal:
    store.run("UPDATE proposals SET state = 'replaced' WHERE state = 'open' AND kind = ? AND name = ?", kind, name)
    store.run(
        "INSERT INTO proposals (kind, name, value, action, who, at, why) VALUES (?, ?, ?, ?, ?, ?, ?)",
        *(kind, name, value, action, who, now().isoformat(), why),
    )
    proposal = proposals(store)[-1]
    store.record(action, who, "proposed", f"proposal {proposal.id}", None, proposal.text, why)
    return proposal


def teach_sentence(store: Store, case: Case, sentence: str, who: str, why: str) -> None:
    pattern = patterns_of(sentence, case.report.event)[0]
    if lessons.knows(store, pattern):
        return
    if four_eyes.is_on(store):
        _propose(store, "lesson", pattern, sentence, case.report.id, who, why)
    else:
        lessons.learn(store, pattern, sentence, case.report.id, who, why)


def take_back_sentence(store: Store, action: int, sentence: str, who: str) -> None:
    """A lesson that still waits goes with the dismissal that proposed it."""
    for proposal in proposals(store):
        if (proposal.kind, proposal.action, proposal.value) == ("lesson", action, sentence):
            decline(store, proposal.id, who, "the dismissal was undone")


def configure(store: Store, settings: dict[str, str], who: str) -> list[Proposal]:
    """`firm`, `four_eyes` and `rule.NAME`; an empty value removes one. Return those that wait for a second person."""
    check_overrides({name[len(RULE) :]: value for name, value in settings.items() if name.startswith(RULE) and value})
    with store.transaction():
        current, guarded = store.settings(), four_eyes.is_on(store)
        waiting = {
            name: value
            for name, value in settings.items()
            if guarded and (name.startswith(RULE) or name == four_eyes.SETTING) and value != current.get(name, "")
        }
        _apply(store, {name: value for name, value in settings.items() if name not in waiting}, who)
        return [_propose(store, "setting", name, value, None, who, "") for name, value in waiting.items()]


def _apply(store: Store, settings: dict[str, str], who: str) -> None:
    for name, value in settings.items():
        store.set_setting(name, value, who)
    if settings.keys() - {four_eyes.SETTING}:
        store.run("UPDATE actions SET report_due = 1")
    if any(name.startswith(RULE) for name in settings):
        for action in store.column("SELECT id FROM actions WHERE merged_into IS NULL"):
            refresh(store, action, spread=False)


def _close(store: Store, number: int, state: str, who: str, why: str) -> Proposal:
    if (proposal := next((one for one in proposals(store) if one.id == number), None)) is None:
        raise NotFoundError(f"there is no open proposal {number}; `exdate proposals` lists them")
    store.run("UPDATE proposals SET state = ? WHERE id = ?", state, number)
    store.record(proposal.action, who, f"proposal {state}", f"proposal {number}", None, proposal.text, why)
    return proposal


def confirm(store: Store, number: int, who: str, why: str = "") -> Proposal:
    with store.transaction():
        proposal = _close(store, number, "confirmed", who, why)
        if folded(proposal.who) == folded(who):
            raise DeniedError(f"four eyes: {who} made proposal {number}, so another must confirm it")
        if proposal.kind == "setting":
            _apply(store, {proposal.name: proposal.value}, proposal.who)
        elif proposal.action is not None and not lessons.knows(store, proposal.name):
            lessons.learn(store, proposal.name, proposal.value, proposal.action, proposal.who, proposal.why, who)
    return proposal


def decline(store: Store, number: int, who: str, why: str = "") -> Proposal:
    with store.transaction():
        return _close(store, number, "declined", who, why)
