"""Settle one finding: take one of its answers, dismiss it with a reason, or open it again."""

from ....model import ExdateError
from ..action.cases import Case
from ..action.corrections import unprompted
from ..action.findings import answers, can_dismiss, finding_id, pick, sentence_of
from ..action.refreshing import refresh
from ..store import Store
from .lessons import forget, taught_by
from .proposals import take_back_sentence, teach_sentence
from .review import editing, set_fields, settle


def answer(
    store: Store, action: int, finding: str, number: int, who: str, why: str = "", revision: int | None = None
) -> Case:
    """`number` counts the finding's answers from 1."""
    with editing(store, action, revision) as case:
        chosen = pick(case.report.findings, finding)
        offered = answers(case, chosen)
        if not 1 <= number <= len(offered):
            listed = "; ".join(f"{index}: {one.label}" for index, one in enumerate(offered, 1))
            raise ExdateError(f"the finding has no answer {number}; " + (listed or "set its field, or dismiss it"))
        return set_fields(store, action, offered[number - 1].values, who, why, answers=finding_id(chosen))


def dismiss(
    store: Store, action: int, finding: str, who: str, why: str, revision: int | None = None, *, learn: bool = True
) -> Case:
    """With `learn`, an unread sentence is not asked about in other notices either, unless it may have mattered here."""
    with editing(store, action, revision) as case:
        chosen = pick(case.report.findings, finding)
        if not can_dismiss(chosen):
            raise ExdateError(f"this finding needs an answer, and cannot be dismissed: {chosen.message}")
        if not why.strip():
            raise ExdateError("say why the finding is harmless (-m WHY)")
        settle(store, case.report.id, chosen, "dismissed", who, why.strip())
        if learn and (sentence := sentence_of(chosen)) and not unprompted(case.merged, case.state.corrections):
            teach_sentence(store, case, sentence, who, why.strip())
        return refresh(store, action)


def restore(store: Store, action: int, finding: str, who: str, why: str = "", revision: int | None = None) -> Case:
    """Open a settled finding again. Its lesson goes too, or a slip of the finger would silence other notices."""
    with editing(store, action, revision) as case:
        chosen = pick([entry.finding for entry in case.settled], finding, "settled")
        settle(store, case.report.id, chosen, "restored", who, why)
        if sentence := sentence_of(chosen):
            take_back_sentence(store, case.report.id, sentence, who)
        for lesson in taught_by(store, case.report.id):
            if lesson.sentence == sentence_of(chosen):
                forget(store, lesson.id, who, "its dismissal was undone")
        return refresh(store, action)
