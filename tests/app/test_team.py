"""Accounts, roles on the command line, and four eyes."""

from datetime import date, timedelta

import pytest
from exdate.app.cli import app
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming import linking, uploads
from exdate.app.desk.incoming.intake import add_upload
from exdate.app.desk.reviewing import four_eyes, proposals, settling
from exdate.app.desk.reviewing.review import decide, set_fields
from exdate.app.desk.store import DeniedError, now
from exdate.app.team import signing_in, users
from exdate.app.team.assigning import assign, assignee_of
from exdate.model import Close, ExdateError
from samples import BRENNHOLT, CORPUS, DUINRAND
from typer.main import get_command
from typer.testing import CliRunner

PASSWORD = "correct horse"
ODD = BRENNHOLT.replace("EUR 0.90.", "EUR 0.90. The payout is parked with 3 trustees.")
OTHER = ODD.replace("Brennholt Werke", "Norda").replace("DE000BRH2L06", "DE0007164600").replace("RH", "OR")
CHANGING = {
    "analyst": [
        f"run {CORPUS / 'notices' / 'other'}",
        "set 1 cum_price=50",
        "enter company=X",
        "answer 1 1 1",
        "dismiss 1 1 -m x",
        "restore 1 1",
        "learned --undo 1",
        "link 1 2",
        "separate 1 2",
        "unlink 1 1",
        "files --dismiss 1 -m x",
        f"positions {CORPUS / 'positions.csv'} --as-of 2026-12-18",
        f"reconcile {CORPUS / 'positions.csv'} --as-of 2026-12-21",
        f"book {CORPUS / 'positions.csv'} --out out.csv --action 1 --column x=ignore",
        "settle 1 -m x",
        "mailbox --forget x",
        "export seev --out out",
        "assign 1 analyst",
        "digest --send",
    ],
    "approver": ["approve 1", "reject 1 -m x", "reopen 1", "confirm 1", "decline 1"],
    "admin": [
        "configure --firm X",
        "reextract",
        "users add x --role admin",
        "users role viewer admin",
        "users key admin",
        "users password admin",
        "users signout admin",
        "users disable viewer",
        "users enable viewer",
    ],
}
READING = "list show history instruments report letters impact breaks proposals backup verify"
WITHOUT_DESK = "extract explain score adjust check rules"
SERVICES = "serve watch"


@pytest.fixture
def keys(store):
    return {role: users.add_user(store, role, role, None, "setup") for role in reversed(users.ROLES)}


@pytest.fixture
def guarded(store):
    proposals.configure(store, {"four_eyes": "on"}, "boss")


def command(store, line, key=None, **options):
    return CliRunner().invoke(app, [*line.split(), "--desk", str(store.folder)], env={"EXDATE_KEY": key}, **options)


def test_every_command_is_known_to_read_or_to_change():
    changing = {line.split()[0] for lines in CHANGING.values() for line in lines}
    assert changing | set(f"{READING} {WITHOUT_DESK} {SERVICES}".split()) == set(get_command(app).commands)


def test_a_command_that_changes_the_desk_refuses_lower_roles_and_no_key(store, take, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    take(ODD)
    before = store.column("SELECT count(*) FROM history")
    for role, lines in CHANGING.items():
        for line in lines:
            for key in (None, "exd_wrong", *(keys[lower] for lower in users.ROLES[: users.ROLES.index(role)])):
                assert isinstance(command(store, line, key).exception, DeniedError), (line, key)
    assert store.column("SELECT count(*) FROM history") == before


def test_the_history_names_the_keys_owner_whatever_is_stated(store, take, keys):
    take(BRENNHOLT)
    assert command(store, "set 1 cum_price=50 --user Boss", keys["analyst"]).exit_code == 0
    assert command(store, "approve 1 --user Boss", keys["approver"]).exit_code == 0
    assert store.column("SELECT who FROM history WHERE what IN ('set', 'approved')") == ["analyst", "approver"]


def test_adding_prints_the_key_alone_and_stores_no_secret(store):
    done = command(store, "users add Ada --role admin --password-stdin", input=f"{PASSWORD}\r\n")
    (key,) = done.stdout.splitlines()
    assert users.user_by_key(store, key).name == signing_in.check_password(store, "ADA", PASSWORD, "here").name == "Ada"
    assert store.column("SELECT password_hash FROM users")[0].startswith("$argon2id$")
    stored = b"".join(path.read_bytes() for path in store.folder.glob("desk.sqlite*"))
    assert key.encode() not in stored and PASSWORD.encode() not in stored


def test_the_desk_may_be_named_before_the_verb(store):
    CliRunner().invoke(app, ["users", "--desk", str(store.folder), "add", "Ada", "--role", "admin"])
    assert users.has_accounts(store)


def test_a_desk_is_never_left_without_an_admin(store):
    with pytest.raises(ExdateError, match="first user"):
        users.add_user(store, "ana", "analyst", None, "setup")
    users.add_user(store, "ada", "admin", None, "setup")
    with pytest.raises(ExdateError, match="last admin"):
        users.set_role(store, "ada", "viewer", "ada")
    with pytest.raises(ExdateError, match="last admin"):
        users.set_disabled(store, "ada", True, "ada")
    with pytest.raises(ExdateError, match="already"):
        users.add_user(store, " ADA", "viewer", None, "ada")
    assert users.active_user(store, "ada").role == "admin"


def test_keys_and_sign_ins_can_be_revoked_and_sign_ins_expire(store, keys, monkeypatch):
    users.set_password(store, "viewer", PASSWORD, "admin")
    first = signing_in.sign_in(store, "viewer", PASSWORD, "here")
    assert signing_in.signed_in(store, first).name == "viewer"
    users.end_sign_ins(store, "viewer", "admin")
    second = signing_in.sign_in(store, "viewer", PASSWORD, "here")
    assert (signing_in.signed_in(store, first), bool(signing_in.signed_in(store, second))) == (None, True)
    monkeypatch.setattr(signing_in, "now", lambda: now() + timedelta(hours=13))
    assert signing_in.signed_in(store, second) is None
    users.renew_key(store, "analyst", "admin")
    users.set_disabled(store, "approver", True, "admin")
    assert [users.user_by_key(store, keys[role]) for role in ("analyst", "approver")] == [None, None]


def test_guessing_is_slowed(store, keys, monkeypatch):
    start = now()
    monkeypatch.setattr(signing_in, "now", lambda: start)
    users.set_password(store, "viewer", PASSWORD, "admin")
    for attempt in range(5):
        with pytest.raises(users.UnknownUserError):
            signing_in.sign_in(store, "viewer", "wrong", f"address {attempt}")
    with pytest.raises(signing_in.TooManyGuessesError):
        signing_in.sign_in(store, "viewer", PASSWORD, "here")
    monkeypatch.setattr(signing_in, "now", lambda: start + timedelta(minutes=1))
    assert signing_in.sign_in(store, "viewer", PASSWORD, "here")


CLOSE = Close(isin="DE000BRH2L06", date=date(2027, 1, 11), close="50", currency="EUR")


@pytest.mark.parametrize(
    "change",
    [
        lambda store: set_fields(store, 1, {"terms.special_dividend": "2.50"}, "Ana"),
        lambda store: set_fields(store, 1, {"cum_price": "50"}, "Ana"),
        lambda store: uploads.add_prices(store, [CLOSE], "prices.csv", "Ana"),
        lambda store: settling.dismiss(store, 1, "1", "Ana", "harmless"),
        lambda store: linking.separate(store, 2, 1, "Ana"),
        lambda store: linking.link(store, 2, 1, "Ana", force=True),
    ],
)
def test_nobody_approves_what_they_changed(store, take, guarded, change):
    take(ODD), take(OTHER)
    change(store)
    with pytest.raises(DeniedError, match="four eyes"):
        decide(store, 1, "approved", "ana", "fine")
    assert "Ana" in [one.who for one in four_eyes.changes(store, load_case(store, 1))]
    assert decide(store, 1, "approved", "Ben", "fine").report.approval.by == "Ben"


def test_a_price_that_came_before_the_notice_counts(store, take, guarded):
    uploads.add_prices(store, [CLOSE], "prices.csv", "Ana")
    with pytest.raises(DeniedError, match="prices"):
        decide(store, take(BRENNHOLT), "approved", "Ana")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_uploads_count_once_one_notice_amends_another(store, workers, guarded, order):
    add_upload(store, workers, "first.txt", DUINRAND[order[0]].encode(), "Ana")
    assert four_eyes.why_not(store, load_case(store, 1), "Ana") is None
    add_upload(store, workers, "second.txt", DUINRAND[order[1]].encode(), "Ben")
    assert all(four_eyes.why_not(store, load_case(store, 1), who) for who in ("Ana", "Ben"))


def test_a_notice_brought_by_run_counts_where_it_changes_an_action(store, take, keys, guarded, tmp_path):
    take(DUINRAND[0])
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "update.txt").write_text(DUINRAND[1], encoding="utf-8")
    (tmp_path / "in" / "new.txt").write_text(BRENNHOLT, encoding="utf-8")
    assert command(store, f"run {tmp_path / 'in'}", keys["approver"]).exit_code == 0
    assert [bool(four_eyes.why_not(store, load_case(store, action), "approver")) for action in (1, 2)] == [True, False]
    assert ("terms.special_dividend", "1.75", "1.90", "approver") in [
        change[:4] for change in four_eyes.changes(store, load_case(store, 1))
    ]


def test_a_finding_changed_from_elsewhere_counts_but_a_confirmation_does_not(store, take, keys, guarded):
    take(ODD), take(OTHER)
    command(store, "dismiss 1 1 -m harmless", keys["analyst"])
    command(store, "confirm 1", keys["approver"])
    assert four_eyes.why_not(store, load_case(store, 2), "approver") is None
    command(store, "learned --undo 1", keys["approver"])
    assert "findings" in four_eyes.why_not(store, load_case(store, 2), "approver")


def test_whoever_stored_the_book_that_filled_a_gap_is_a_maker(store, take, guarded, tmp_path):
    for who, day, row in (("Ana", 17, "BRH,DE000BRH2L06"), ("Ben", 18, "SAP,DE0007164600")):
        (tmp_path / "book.csv").write_text(f"product,isin,account,quantity\n{row},A,1\n")
        assert command(store, f"positions {tmp_path / 'book.csv'} --as-of 2026-12-{day} --user {who}").exit_code == 0
    case = load_case(store, take(BRENNHOLT.replace("ISIN\tDE000BRH2L06\n", "")))
    assert [bool(four_eyes.why_not(store, case, who)) for who in ("Ana", "Ben")] == [True, False]


def test_the_checker_sees_the_notices_value_beside_the_last_one_set(store, take):
    take(BRENNHOLT)
    set_fields(store, 1, {"terms.special_dividend": "2.50"}, "Ana")
    case = set_fields(store, 1, {"terms.special_dividend": "2.60", "cum_price": "50"}, "Ben", "by phone")
    assert four_eyes.changes(store, case) == [
        ("terms.special_dividend", "2.40", "2.60", "Ben", "by phone"),
        ("cum_price", None, "50", "Ben", "by phone"),
    ]


def test_a_lesson_waits_for_a_second_person(store, take, guarded):
    take(ODD), take(OTHER)
    settling.dismiss(store, 1, "1", "Ana", "harmless")
    assert load_case(store, 2).report.findings
    with pytest.raises(DeniedError):
        proposals.confirm(store, 1, "ANA")
    proposals.confirm(store, 1, "Ben")
    assert load_case(store, 2).report.findings == ()


def test_undoing_a_dismissal_takes_its_proposal_back(store, take, guarded):
    settling.dismiss(store, take(ODD), "1", "Ana", "harmless")
    settling.restore(store, 1, "1", "Ana")
    assert proposals.proposals(store) == []


def test_rules_and_four_eyes_itself_wait_for_a_second_person(store, guarded):
    rule, off = proposals.configure(store, {"rule.ratio_places": "6", "four_eyes": "", "firm": "X"}, "boss")
    assert store.settings() == {"four_eyes": "on", "firm": "X"}
    proposals.decline(store, off.id, "Ben")
    proposals.confirm(store, rule.id, "Ben")
    assert store.settings() == {"four_eyes": "on", "firm": "X", "rule.ratio_places": "6"}


def test_an_action_is_assigned_only_to_someone_who_can_work_on_it(store, take, keys):
    action = take(BRENNHOLT)
    with pytest.raises(ExdateError, match="no user who can"):
        assign(store, action, "viewer", "admin")
    assign(store, action, "ANALYST", "admin")
    assert assignee_of(store, action) == "analyst"
