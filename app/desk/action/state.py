"""All that people added to an action. It outlives every re-extraction."""

from datetime import date, datetime
from typing import Any, Literal

from ....model import Approval, Evidence, Frozen, Inputs, Series
from ..store import Store

DAY_BOUND: dict[str, Any] = {
    "cum_price": None,
    "other_price": None,
    "ratio": None,
    "fx": (),
    "exercise_price": None,
    "part_prices": {},
}
"""The inputs that hold for one last cum day only, each with its empty value."""


class Correction(Frozen):
    field: str
    value: Any = None
    read_as: str | None = None
    """What the notices gave when the correction was made."""
    made_on: int
    """The action it was made on, which takes it back if a link is undone."""
    source: tuple[int, Evidence] | None = None
    """The notice, and the words in it that were selected for the value."""


class Settlement(Frozen):
    """The last that a person said of one finding."""

    finding: str
    how: Literal["dismissed", "answered", "restored"]
    by: str
    why: str = ""


class Inference(Frozen):
    """A value that no notice of the action gives, taken from the instruments that the desk knows."""

    field: str
    value: str
    source: str


class Decision(Frozen):
    kind: Literal["approved", "rejected"]
    signed: Approval
    digest: str
    of_format_1: bool = False
    """Such an approval set the status even without the price, and an upgrade leaves that status as it is."""
    findings: tuple[str, ...] = ()
    """The ids of the findings in the digest. Settling one of them later changes nothing that was signed."""
    inferences: tuple[Inference, ...] = ()
    """As they were when it was signed; what the desk learns later leaves an approved action alone."""

    def stands(self, digest: str) -> bool:
        """An approval vouches for certain figures. A rejection stands until a person lifts it."""
        return self.kind == "rejected" or self.digest == digest


class State(Frozen):
    corrections: tuple[Correction, ...] = ()
    settlements: tuple[Settlement, ...] = ()
    inputs: Inputs | None = None
    priced_on: date | None = None
    """The last cum day that the typed prices belong to."""
    priced_at: datetime | None = None
    """When they were typed."""
    series: tuple[Series, ...] = ()
    decision: Decision | None = None

    @property
    def has_prices(self) -> bool:
        return any(getattr(self.inputs, name, None) for name in DAY_BOUND)

    def inputs_on(self, day: date | None) -> Inputs:
        inputs = self.inputs or Inputs()
        return inputs if self.priced_on in (None, day) else inputs.model_copy(update=DAY_BOUND)


def joined(ours: State, theirs: State, day: date | None) -> State:
    """The state of two linked actions whose last cum day is `day`. Of two different typed prices neither stands."""
    one, other = ours.inputs_on(day), theirs.inputs_on(day)
    values = {name: value for name, value in (*other, *one) if value}
    clashing = {
        name for name in DAY_BOUND if name in values and getattr(other, name) not in (values[name], DAY_BOUND[name])
    }
    inputs = Inputs.model_construct(**{name: value for name, value in values.items() if name not in clashing})
    priced = ours if ours.has_prices and ours.priced_on in (None, day) else theirs
    state = State(
        corrections=(*theirs.corrections, *ours.corrections),
        settlements=(*theirs.settlements, *ours.settlements),
        inputs=inputs,
        priced_on=day,
        priced_at=priced.priced_at,
        series=ours.series or theirs.series,
        decision=ours.decision,
    )
    if ours.has_prices and not state.has_prices and not clashing:  # They count again if the link is undone.
        kept = inputs.model_copy(update={name: getattr(ours.inputs, name) for name in DAY_BOUND})
        return state.model_copy(update={"inputs": kept, "priced_on": ours.priced_on, "priced_at": ours.priced_at})
    return state


def state_of(store: Store, action: int) -> State:
    return State.model_validate_json(store.column("SELECT state FROM actions WHERE id = ?", action)[0])


def save_state(store: Store, action: int, state: State) -> None:
    store.run("UPDATE actions SET state = ? WHERE id = ?", state.model_dump_json(exclude_defaults=True), action)
