"""The digest, the alerts, and that nothing is sent twice."""

import json
import os
import subprocess
from datetime import UTC, date, datetime, timedelta

import pytest
import trustme
from exdate.app.book.kept.standing import store_book
from exdate.app.book.morning.breaks import Break, keep_breaks
from exdate.app.cli import app
from exdate.app.desk import store as storing
from exdate.app.desk.reviewing import proposals
from exdate.app.desk.reviewing.review import decide, set_fields
from exdate.app.mail import alerts, outbox, outgoing, sending, status
from exdate.app.mail.digest import digest_of
from exdate.app.team.assigning import assign
from exdate.model import Event, ExdateError
from mail.smtp_server import PATIENCE, Postbox
from samples import EXDATE
from stories import HEADER, SHARES, dividend, eurex
from typer.testing import CliRunner

MONDAY = date(2027, 3, 8)
OPS, RISK, SENDER = "ops@example.com", "risk@example.com", "desk@example.com"
PASSWORD = "correct horse"


@pytest.fixture
def serving():
    started = []

    def start(*arguments, **options):
        started.append(box := Postbox(*arguments, **options))
        box.controller.start()
        return box

    yield start
    for box in started:
        box.controller.stop()


@pytest.fixture
def box(serving):
    return serving()


@pytest.fixture
def clock(monkeypatch):
    """The local time, which a test sets."""

    class Clock:
        at = datetime(2027, 3, 8, 6)

    for module in (storing, alerts, outgoing, outbox):
        monkeypatch.setattr(module, "now", lambda: Clock.at.astimezone(UTC))
    return Clock


def hold(store, *codes, day=MONDAY):
    rows = "".join(f"A-1,{code},{SHARES[code][1]},call,2027-12,40,0,100,5\n" for code in codes)
    store_book(store, ("book.csv", f"account,{HEADER}{rows}".encode()), day, "Ana")


def notice(effective, amount="2.00", code="NOR", stage="", issued="2027-03-01"):
    return eurex(dividend(amount), issued, effective, stage, code)


def approve(store, action):
    set_fields(store, action, {"cum_price": "50"}, "Ana")
    decide(store, action, "approved", "Ben")


def chore(box, *to, daily_at=None):
    return outbox.mail_chores(box.url, SENDER, list(to or [OPS]), daily_at)[0]


def turn(store, *chores):
    for one in chores:
        one(store, lambda _: None)
    for one in chores:
        one.worker.join(PATIENCE)


def options(store, box, *to):
    return ["--desk", str(store.folder), "--smtp", box.url, "--mail-from", SENDER, "--mail-to", ",".join(to or [OPS])]


def send(store, box, *more, to=(), password=None):
    line = ["digest", "--send", "--as-of", str(MONDAY), *options(store, box, *to), *more]
    return CliRunner().invoke(app, line, env={sending.PASSWORD: password})


def on_today(store):
    return " ".join(status.faults(store))


def test_the_digest_lists_what_is_due_stuck_or_broken(store, take, box):
    hold(store, "NOR", "LUM", day=date(2027, 3, 2))
    due, passed = take(notice("2027-03-19")), take(notice("2027-03-04", code="LUM"))
    take(notice("2027-03-04", code="SEL")), take("Lunch is at noon.", "lunch.txt")
    assign(store, due, "Ana", "Ben")
    keep_breaks(store, MONDAY, [Break(0, MONDAY, "A-1", "NOR", "call 40", "size", "104", "100", "not_adjusted")])
    proposals.configure(store, {"four_eyes": "on"}, "Ben"), proposals.configure(store, {"four_eyes": ""}, "Ben")
    status.report(store, "The mailbox", "no answer")
    line = ["digest", "--as-of", str(MONDAY), *options(store, box)]
    items = [json.loads(one) for one in CliRunner().invoke(app, [*line, "--json"]).stdout.splitlines()]
    assert [item["kind"] for item in items] == ["book", "passed", "due", "break", "file", "proposal", "mail", "other"]
    assert [(item["action"], item["last_cum_date"], item["assignee"]) for item in items[1:3]] == [
        (passed, "2027-03-03", None),
        (due, "2027-03-18", "Ana"),
    ]
    text = CliRunner().invoke(app, line).stdout
    assert all(words in text for words in ("stale", "Assigned to Ana", "! Waits for", "EUR 20,000.00", "lunch.txt"))
    assert "due" not in [item.kind for item in digest_of(store, MONDAY, 9).items]
    assert box.connections == 0


def test_a_passed_deadline_is_listed_until_it_is_approved_though_only_a_later_book_is_known(store, take):
    assert "no book" in digest_of(store, MONDAY).text
    hold(store, "NOR")
    action = take(notice("2027-03-04"))
    assert "may have touched" in digest_of(store, MONDAY).text
    approve(store, action)
    assert digest_of(store, MONDAY).subject == "Digest of 2027-03-08: nothing is due, stuck or broken"


def test_a_digest_is_sent_again_only_if_it_changed_or_a_person_insists(store, take, box):
    hold(store, "NOR")
    assert [send(store, box).exit_code, send(store, box).exit_code, len(box.mails)] == [0, 0, 1]
    take(notice("2027-03-19"))
    send(store, box), send(store, box, "--again")
    assert [mail["Subject"] for mail in box.mails[1:]] == ["exdate: Digest of 2027-03-08: 1 due"] * 2
    assert box.mails[1].text.startswith(digest_of(store, MONDAY).text)
    assert {mail.get_content_type() for mail in box.mails} == {"text/plain"}


@pytest.mark.parametrize("password", [PASSWORD, "Paßwort für alle"])
def test_starttls_and_a_password_that_is_kept_nowhere(store, serving, password):
    box = serving(trustme.CA(), password)
    refused = send(store, box, password="wrong horse")
    assert (refused.exit_code, box.mails) == (1, []) and "refused the user or the password" in on_today(store)
    done = send(store, box, password=password)
    assert (done.exit_code, len(box.mails), on_today(store)) == (0, 1, "")
    kept = b"".join(path.read_bytes() for path in store.folder.glob("*.*")) + (refused.output + done.output).encode()
    assert b"horse" not in kept and password.encode() not in kept


@pytest.mark.parametrize("smtps", [False, True])
def test_beyond_loopback_tls_is_required_and_verified(store, serving, smtps, monkeypatch, tmp_path):
    monkeypatch.setattr(sending, "is_loopback", lambda _: False)
    ours = trustme.CA()
    ours.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    for box, words in (
        (serving(), "no STARTTLS"),
        (serving(trustme.CA(), smtps=smtps), "not trusted"),
        (serving(ours, smtps=smtps, name="other.example"), "not trusted"),
    ):
        assert words in send(store, box).stderr and box.connections == 0
    assert send(store, serving(ours, smtps=smtps)).exit_code == 0


@pytest.mark.parametrize(
    ("smtp", "to", "daily_at", "words"),
    [
        ("smtp://desk:horse@127.0.0.1", OPS, None, "must not hold the password"),
        ("smtp://desk:horse/@127.0.0.1", OPS, None, "not of the form"),
        ("127.0.0.1:25", OPS, None, "not of the form"),
        ("smtp://desk@127.0.0.1", OPS, None, "EXDATE_SMTP_PASSWORD"),
        ("smtp://127.0.0.1", f"{OPS}\r\nBcc: {RISK}", None, "not an address"),
        ("smtp://127.0.0.1", "", None, "give --mail-to"),
        (None, OPS, "07:30", "give --smtp"),
        ("smtp://127.0.0.1", OPS, "24:00", "time of day"),
    ],
)
def test_a_bad_setting_is_refused_at_the_start(smtp, to, daily_at, words):
    with pytest.raises(ExdateError, match=words) as caught:
        outbox.mail_chores(smtp, SENDER, [to], daily_at)
    assert "horse" not in str(caught.value)


def test_text_stays_text(box):
    route, text = sending.route_of(box.url, f"Désk <{SENDER}>", [OPS]), f"one\n.\nQUIT\n..\n{'é' * 2000}"
    subject = f"Ünï\r\nBcc: {RISK} =?utf-8?q?=0D=0ACc:_{RISK}?="
    sending.send(route, [OPS], subject, text, lambda _: None, lambda *_: None)
    (mail,) = box.mails
    assert (mail["Bcc"], mail["Cc"], mail.recipients, mail.text) == (None, None, [OPS], f"{text}\n")
    assert mail["Subject"].startswith(f"Ünï Bcc: {RISK}") and mail["From"] == f"Désk <{SENDER}>"


def test_a_refused_recipient_is_reported_and_alone_is_tried_again(store, box):
    box.refused = {RISK}
    done = send(store, box, to=(OPS, RISK))
    assert done.exit_code == 1 and f"not sent to {RISK}" in done.stderr and "550 No such user" in on_today(store)
    box.refused = set()
    assert send(store, box, to=(OPS.upper(), RISK)).exit_code == 0
    assert [mail.recipients for mail in box.mails] == [[OPS], [RISK]] and on_today(store) == ""


@pytest.mark.parametrize("fault", ["drop early", "451 Later", "554 No"])
def test_a_refusal_is_shown_and_retried_with_back_off(store, box, clock, fault):
    box.fault, mailer, tries = fault, chore(box, daily_at="06:00"), []
    for seconds in (0, 14, 1, 29, 1):
        clock.at += timedelta(seconds=seconds)
        turn(store, mailer)
        tries.append(box.connections)
    assert tries == [1, 1, 2, 2, 3] and "is tried again" in on_today(store)
    box.fault, clock.at = None, clock.at + timedelta(days=1)
    turn(store, mailer)
    assert [mail["Subject"][:28] for mail in box.mails] == ["exdate: Digest of 2027-03-09"] and on_today(store) == ""


def test_a_mail_in_doubt_is_not_sent_again_but_shown(store, take, box, clock):
    hold(store, "NOR"), take(notice("2027-03-10"))
    box.fault = "drop"
    turn(store, chore(box))
    box.fault, clock.at = None, clock.at + timedelta(hours=1)
    turn(store, chore(box))
    assert len(box.mails) == 1 and "not known whether" in on_today(store)
    clock.at += timedelta(days=7)
    turn(store, chore(box, daily_at="06:00"))
    assert 'The mail "Action 1 hits the book' in box.mails[1].text and on_today(store) == ""
    assert "The mail" not in digest_of(store, MONDAY).text


@pytest.mark.parametrize(("fault", "exit_code"), [("stall", 1), ("stall early", 0)])
def test_a_kill_leads_to_one_mail(store, box, fault, exit_code):
    box.fault = fault
    with subprocess.Popen([*EXDATE, "digest", "--send", "--as-of", str(MONDAY), *options(store, box)]) as process:
        reached = box.reached.wait(PATIENCE)
        process.kill()
    assert reached and ("not known whether" in on_today(store)) == bool(exit_code)
    box.fault = None
    assert (send(store, box).exit_code, len(box.mails)) == (exit_code, 1)


def test_a_stalled_server_holds_up_neither_the_round_nor_the_desk(store, take, box, clock):
    box.fault, first, second = "stall", chore(box, daily_at="06:00"), chore(box, daily_at="06:00")
    first(store, print)
    assert box.reached.wait(PATIENCE)
    first(store, print), take(notice("2027-03-19")), turn(store, second)
    assert first.worker.is_alive() and box.connections == 1


def test_the_daily_digest_goes_once_a_day_whatever_restarts_and_servers(store, take, box, clock):
    hold(store, "NOR")
    servers, counts = [chore(box, OPS, RISK, daily_at="07:30") for _ in range(2)], []
    for minutes in (89, 1, 60, 23 * 60):
        clock.at += timedelta(minutes=minutes)
        turn(store, *servers), turn(store, chore(box, OPS, RISK, daily_at="07:30"))
        counts.append(len(box.mails))
        take(notice("2027-06-18", amount=f"{minutes}.00"))
    assert counts == [0, 1, 1, 2] and box.mails[0].recipients == [OPS, RISK]


def test_alerts_that_wait_out_an_outage_go_as_one_mail_or_are_given_up(store, take, box, clock):
    hold(store, "NOR", "LUM")
    box.refused, mailer = {OPS, RISK}, chore(box, OPS, RISK)
    for code in ("NOR", "LUM"):
        take(notice("2027-03-10", code=code)), turn(store, mailer)
    assert "like 1 more" in on_today(store)
    box.refused = {RISK}
    for days in (1, 4):
        clock.at += timedelta(days=days)
        turn(store, mailer)
    (mail,) = box.mails
    assert mail.recipients == [OPS] and "Norda" in mail.text and "Luma" in mail.text
    assert f"not sent to {RISK}, and is given up" in on_today(store)


def test_an_idle_round_starts_no_work(store, box, clock):
    turn(store, mailer := chore(box))
    worker = mailer.worker
    turn(store, mailer)
    assert mailer.worker is worker


def test_a_notice_that_changes_or_cancels_an_approved_action_is_told_once(store, take, box, clock):
    approve(store, take(notice("2027-06-18")))
    turn(store, mailer := chore(box))
    take(notice("2027-06-18", "2.50", stage="Update", issued="2027-03-05"), "update.txt")
    turn(store, mailer), turn(store, chore(box))
    (mail,) = box.mails
    assert mail["Subject"].startswith("exdate: Approved action 1 has changed") and "update.txt" in mail.text
    assert "ratio: was 0.96000000, is 0.95000000" in mail.text and "was 2.00, is 2.50" in mail.text
    take(notice("2027-06-18", "2.50", stage="Cancellation", issued="2027-03-08"))
    turn(store, mailer)
    take(notice("2027-06-18", "2.50", stage="Cancellation", issued="2027-03-08") + "\n"), turn(store, chore(box))
    assert len(box.mails) == 2 and "is cancelled" in box.mails[1]["Subject"]


def test_no_alert_for_a_copy_a_persons_change_or_an_action_never_approved(store, take, box, clock):
    turn(store, mailer := chore(box))
    approve(store, action := take(notice("2027-06-18")))
    take(notice("2027-06-18") + "\n"), turn(store, mailer)
    set_fields(store, action, {"cum_price": "51"}, "Ana")
    take(notice("2027-06-18", code="LUM")), take(notice("2027-06-18", code="LUM", stage="Cancellation"))
    turn(store, mailer)
    assert box.mails == [] and mailer(store, print) == []


def test_a_hit_is_told_once_whether_a_notice_a_book_or_time_brings_it(store, take, box, clock):
    hold(store, "NOR", "SEL")
    take(notice("2027-03-12")), take(notice("2027-03-11", code="LUM"))
    turn(store, mailer := chore(box))
    assert box.mails == []
    hold(store, "NOR", "LUM", "SEL"), turn(store, mailer)
    take(notice("2027-03-08", code="SEL")), turn(store, mailer)
    for _ in range(6):
        clock.at += timedelta(days=1)
        turn(store, mailer)
    assert [mail["Subject"].split(": ")[1] for mail in box.mails] == [
        "Action 2 hits the book, last cum day 2027-03-10",
        "Action 3 may hit the book, last cum day 2027-03-05",
        "Action 1 hits the book, last cum day 2027-03-11",
    ]


@pytest.mark.parametrize(
    ("exchange", "day", "deadline", "near"),
    [
        ("eurex", "2027-03-25", "2027-03-31", True),  # Good Friday and Easter Monday lie between.
        ("eurex", "2027-03-24", "2027-03-31", False),
        ("eurex", "2026-12-22", "2026-12-28", True),  # Eurex is closed on 24 December, and Euronext is not.
        ("euronext", "2026-12-22", "2026-12-28", False),
        (None, "2026-12-22", "2026-12-28", True),
        ("eurex", "2027-03-09", "2027-03-05", False),
    ],
)
def test_trading_days_are_the_exchanges(exchange, day, deadline, near):
    assert alerts.is_near(Event(exchange=exchange), date.fromisoformat(deadline), date.fromisoformat(day)) is near


def test_alerts_for_an_old_desk_begin_with_one_mail(store, take, box, clock):
    hold(store, *SHARES)
    approve(store, take(notice("2027-06-18")))
    take(notice("2027-06-18", "2.50", stage="Update", issued="2027-03-05"))
    take(notice("2027-03-10", code="LUM")), take(notice("2027-03-11", code="SEL"))
    turn(store, chore(box))
    (mail,) = box.mails
    assert mail["Subject"].endswith("and 1 more") and "Norda" not in mail.text


def test_serve_sends_the_daily_digest(store, box):
    box.fault = "stall"
    line = [*EXDATE, "serve", "--port", "0", "--no-browser", *options(store, box)]
    with subprocess.Popen(line, env=os.environ | {"EXDATE_DIGEST_AT": "00:00"}) as process:
        reached = box.reached.wait(PATIENCE)
        process.kill()
    assert reached and "no book" in box.mails[0].text and "not known whether" in on_today(store)
