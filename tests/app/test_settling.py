"""Findings are settled one by one, and the desk learns harmless sentences."""

from decimal import Decimal

import pytest
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.action.findings import answers, pick
from exdate.app.desk.reviewing import lessons, settling
from exdate.app.desk.reviewing.review import decide, set_fields
from exdate.app.desk.store import ConflictError
from exdate.model import ExdateError
from samples import BRENNHOLT, exdate, json_lines

ODD = "Brennholt Werke AG has parked the payout with its 3 trustees until 4 January 2027."
DIVIDEND = "regular dividend of EUR 0.90."


def notice(sentence, other=False):
    text = BRENNHOLT.replace(DIVIDEND, f"{DIVIDEND} {sentence}")
    if other:
        text = text.replace("Brennholt Werke", "Norda").replace("DE000BRH2L06", "DE0007164600").replace("RH", "OR")
    return text


def codes(store, action):
    return [finding.code for finding in load_case(store, action).report.findings]


def history(store):
    return store.column("SELECT what FROM history")


def test_a_dismissal_needs_a_reason_and_settles_that_finding_alone(store, take):
    action = take(notice(f"{ODD} Half of the amount is withheld from foreign holders."))
    assert codes(store, action) == ["unread_sentence"] * 2
    with pytest.raises(ExdateError, match="say why"):
        settling.dismiss(store, action, "1", "ana", " ")
    with pytest.raises(ExdateError, match="2 findings are called"):
        settling.dismiss(store, action, "unread_sentence", "ana", "harmless")
    case = settling.dismiss(store, action, "1", "ana", "background")
    assert ["withheld" in finding.message for finding in case.report.findings] == [True]
    assert [(entry.how, entry.by, entry.why) for entry in case.settled] == [("dismissed", "ana", "background")]


def test_a_finding_is_settled_only_at_the_revision_that_was_seen(store, take):
    action = take(notice(ODD))
    seen = load_case(store, action).revision
    set_fields(store, action, {"cum_price": "50"}, "ben")
    with pytest.raises(ConflictError):
        settling.dismiss(store, action, "1", "ana", "background", seen)


def test_a_learned_sentence_is_not_asked_about_under_another_name(store, take):
    settling.dismiss(store, take(notice(ODD)), "1", "ana", "background")
    later = take(notice(ODD, other=True))
    assert codes(store, later) == []
    assert [entry.how for entry in load_case(store, later).settled] == ["learned"]
    assert "learned" in history(store)


@pytest.mark.parametrize(
    ("old", "new"), [("3 trustees", "4 trustees"), ("4 January", "4 February"), ("has parked", "has not parked")]
)
def test_another_number_date_or_negation_is_asked_about(store, take, old, new):
    settling.dismiss(store, take(notice(ODD)), "1", "ana", "background")
    assert "unread_sentence" in codes(store, take(notice(ODD.replace(old, new), other=True)))


def test_dismissing_once_teaches_nothing(store, take):
    settling.dismiss(store, take(notice(ODD)), "1", "ana", "background", learn=False)
    assert lessons.lessons(store) == []
    assert codes(store, take(notice(ODD, other=True))) == ["unread_sentence"]


def test_a_lesson_settles_waiting_actions_and_undoing_it_withdraws_what_rested_on_it(store, take):
    first, second = take(notice(ODD)), take(notice(ODD, other=True))
    settling.dismiss(store, first, "1", "ana", "background")
    assert store.column("SELECT status FROM actions WHERE id = ?", second) == ["waiting_for_price"]
    set_fields(store, second, {"cum_price": "50"}, "ana")
    decide(store, second, "approved", "ben")
    lessons.forget(store, lessons.lessons(store)[0].id, "ben", "it is not harmless")
    assert store.column("SELECT status FROM actions WHERE id = ?", second) == ["needs_review"]
    assert codes(store, first) == []
    assert {"unlearned", "approval withdrawn"} <= set(history(store))


def test_a_lesson_leaves_an_approval_that_accepted_the_finding(store, take):
    first, second = take(notice(ODD)), take(notice(ODD, other=True))
    set_fields(store, second, {"cum_price": "50"}, "ana")
    decide(store, second, "approved", "ben", "the trustees do not matter")
    settling.dismiss(store, first, "1", "ana", "background")
    assert load_case(store, second).report.status == "approved"


def test_a_settled_finding_can_be_opened_again(store, take):
    action = take(notice(ODD))
    settling.dismiss(store, action, "1", "ana", "background")
    settling.restore(store, action, "1", "ben")
    assert codes(store, action) == ["unread_sentence"]


def test_either_of_two_conflicting_values_can_be_chosen(store, take):
    action = take(notice("The special dividend of EUR 2.60 per share is paid in cash."))
    case = load_case(store, action)
    offered = answers(case, pick(case.report.findings, "conflict"))
    assert {one.values["terms.special_dividend"] for one in offered} == {"2.40", "2.60"}
    number = next(index for index, one in enumerate(offered, 1) if "2.60" in one.label)
    case = settling.answer(store, action, "conflict", number, "ana")
    assert (case.report.event.terms.special_dividend, case.report.findings) == (Decimal("2.60"), ())


def test_a_correction_clears_the_sentence_that_it_answers_and_no_other(store, take):
    action = take(notice(f"The board has since whittled the payout to EUR 2.10. {ODD}"))
    case = set_fields(store, action, {"terms.special_dividend": "2.10"}, "ana")
    assert ["trustees" in finding.message for finding in case.report.findings] == [True]


def test_the_commands_dismiss_list_and_undo(store, take):
    desk, action = ("--desk", store.folder), take(notice(ODD))
    assert exdate("dismiss", action, "unread_sentence", "-m", "background", *desk).returncode == 0
    assert [(row["sentence"], row["why"]) for row in json_lines("learned", *desk)] == [(ODD, "background")]
    assert exdate("learned", "--undo", 1, *desk).returncode == 0
    assert json_lines("learned", *desk) == []


def test_share_ratios_of_two_notices_are_chosen_whole(store, take):
    bonus = BRENNHOLT.replace("Special Dividend", "Bonus Issue").partition("Having sold")[0]
    text = bonus + "Shareholders receive {} new shares for every {} shares held. The R-factor method applies."
    take(text.format(2, 7), "one.txt")
    case = load_case(store, take(text.format(3, 11), "two.txt"))
    offered = answers(case, case.report.findings[0])
    assert {tuple(one.values.values()) for one in offered} == {("7", "2"), ("11", "3")}
    assert settling.answer(store, case.report.id, "1", 2, "ana").report.findings == ()


@pytest.mark.parametrize("set_first", [True, False])
def test_a_sentence_that_may_have_caused_a_correction_is_not_learned(store, take, set_first):
    half = "This year the company will pay half of that amount."
    action = take(notice(half))
    steps = [
        lambda: set_fields(store, action, {"terms.special_dividend": "1.20"}, "ana"),
        lambda: settling.dismiss(store, action, "1", "ana", "set to 1.20"),
    ]
    for step in steps if set_first else reversed(steps):
        step()
    assert codes(store, take(notice(half, other=True))) == ["unread_sentence"]
