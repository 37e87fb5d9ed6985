"""A day that is moved "from X to Y" gives Y, or offers it."""

import pytest
from samples import read

MOVE = "from 15 March 2027 to 22 March 2027"


def notice(sentence, title="", head=""):
    return read(
        f"Eurex Corporate Action Information\n\nDate: 8 March 2027\n\nNorda AG: Special dividend{title}\n\n"
        f"ISIN: DE000BRH2L06\nOptions: QZK\n{head}\n\nNorda AG: special dividend EUR 1.00 per share.\n\n{sentence}\n"
    )


@pytest.mark.parametrize("head", ["", "Effective date: 15 March 2027"])
@pytest.mark.parametrize(
    ("sentence", "day"),
    [
        (f"The ex date of the special dividend, announced on 1 March 2027, has been postponed {MOVE}.", 22),
        ("The ex date has been moved from Monday, 15 March 2027 to Monday, 22 March 2027.", 22),
        ("The ex date has been brought forward from 15 March 2027 to 11 March 2027.", 11),
        ("The ex date is postponed to 22 March 2027 from 15 March 2027.", 22),
        ("The ex date is postponed from 15 to 22 March 2027.", 22),
        ("Der Ex-Tag der Sonderdividende wurde vom 15. März 2027 auf den 22. März 2027 verschoben.", 22),
        ("Der Ex-Tag wird vom 15. März 2027 auf den 11. März 2027 vorgezogen.", 11),
        ("La date de détachement du dividende est reportée du 15 mars 2027 au 22 mars 2027.", 22),
        ("La date d'effet est avancée du 15 mars 2027 au 11 mars 2027.", 11),
        ("La data di stacco del dividendo è stata posticipata dal 15 marzo 2027 al 22 marzo 2027.", 22),
        ("La data di stacco della cedola è stata anticipata dal 15 marzo 2027 all'11 marzo 2027.", 11),
        ("De ex-datum van het dividend is uitgesteld van 15 maart 2027 naar 22 maart 2027.", 22),
        ("De ex-datum van het dividend is vervroegd van 15 maart 2027 naar 11 maart 2027.", 11),
    ],
)
def test_the_new_day_stands(sentence, day, head):
    result = notice(sentence, " - postponement" * (day == 22), head)
    assert (str(result.event.effective_date), result.event.stage, result.findings) == (f"2027-03-{day}", "update", ())


@pytest.mark.parametrize(
    "sentence",
    [
        f"The special dividend is postponed {MOVE}.",
        f"The ex date may be postponed {MOVE}.",
        f"The ex date will not be postponed {MOVE}.",
        f"If the meeting is adjourned, the ex date is postponed {MOVE}.",
        f"The ex date is unchanged, but the dividend is postponed {MOVE}.",
    ],
)
def test_a_doubtful_move_offers_both_days(sentence):
    result = notice(sentence, head="Effective date: 15 March 2027")
    (finding,) = result.findings
    assert set(finding.readings) == {(("effective_date", "2027-03-15"),), (("effective_date", "2027-03-22"),)}
    assert str(result.event.effective_date) == "2027-03-15"


@pytest.mark.parametrize("subject", ["general meeting", "payment date"])
def test_another_day_s_move_leaves_the_effective_date(subject):
    result = notice(f"The {subject} is postponed {MOVE}.", head="Effective date: 15 March 2027")
    assert str(result.event.effective_date) == "2027-03-15"


@pytest.mark.parametrize(("title", "more"), [("", " It is now postponed."), (" postponed until further notice", "")])
def test_a_further_postponement_without_a_day_is_asked_about(title, more):
    assert "postponed" in [finding.code for finding in notice(f"The ex date was moved {MOVE}.{more}", title).findings]
