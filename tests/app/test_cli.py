import json
import shutil
import subprocess
import sys

import openpyxl
import pytest
from samples import BRENNHOLT, BRENNHOLT_PDF, CORPUS, EXDATE, ROOT, exdate, json_lines, read

NOTICES = CORPUS / "notices"
REFERENCE = ROOT.parent / "shared"


def snapshot(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def event_file(tmp_path):
    (tmp_path / "event.json").write_text(read(BRENNHOLT).model_dump_json())
    return tmp_path / "event.json"


def test_the_corpus_is_read_as_labelled():
    (score,) = json_lines("score", NOTICES, "--labels", CORPUS / "expected")
    assert (score["files"], score["faults"]) == (len(list((CORPUS / "expected").iterdir())), [])


def test_score_counts_a_wrong_field(tmp_path):
    (tmp_path / "a--copy.txt").write_text(BRENNHOLT)
    (tmp_path / "a.json").write_text(
        json.dumps({"event": {"isin": "DE000BRH2L06", "terms": {"special_dividend": "2.4"}}})
    )
    done = exdate("score", tmp_path)
    assert (done.returncode, "terms.ordinary_dividend: wanted None, got 0.90" in done.stdout) == (1, True)
    assert "66.7% of 3 fields right" in done.stdout


def test_run_writes_a_report_for_each_action_and_a_bad_file_stops_nothing(tmp_path):
    folder = shutil.copytree(NOTICES, tmp_path / "notices")
    (folder / "a-broken.pdf").write_bytes(b"%PDF-1.7 cut")
    before, desk = snapshot(folder), tmp_path / "desk"
    command = (
        "run",
        folder,
        "--prices",
        CORPUS / "prices.csv",
        "--series",
        CORPUS / "series.csv",
        "--desk",
        desk,
        "--jobs",
        2,
    )
    first = exdate(*command)
    assert (first.returncode, "unreadable: a-broken.pdf: The file is a damaged" in first.stderr) == (1, True)
    assert (
        "19 new files read. 15 corporate actions: 1 cancelled, 1 needs review, 12 ready, 1 waiting for price"
        in first.stdout
    )
    reports, history = snapshot(desk / "reports"), json_lines("history", "--desk", desk)
    assert len(reports) == 30
    assert "0 new files read. 15 corporate actions" in exdate(*command).stdout
    assert (snapshot(folder), snapshot(desk / "reports"), json_lines("history", "--desk", desk)) == (
        before,
        reports,
        history,
    )
    shutil.rmtree(desk / "reports")
    exdate(*command)
    assert {path: path.read_bytes() for path in reports} == {path: content for path, (content, _) in reports.items()}


def test_extract_prints_a_line_for_each_file_in_order(tmp_path):
    files = [BRENNHOLT_PDF, tmp_path / "absent.txt", NOTICES / "other" / "trading-hours.txt"]
    done = exdate("extract", "--json", *files)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(line["file"], line["status"]) for line in lines] == list(
        zip(map(str, files), ("ready", "unreadable", "not_a_notice"), strict=True)
    )
    assert (done.returncode, lines[0]["evidence"]["terms.special_dividend"]["text"]) == (1, "EUR 2.40")
    assert "page 1: EUR 2.40" in exdate("extract", BRENNHOLT_PDF).stdout


def test_adjust(event_file, tmp_path):
    (tmp_path / "s.csv").write_text("strike,version,size\n44.00,0,100\n")
    (result,) = json_lines("adjust", event_file, "--cum-price", "48,70", "--series", tmp_path / "s.csv")
    assert (result["ratio"], result["series"][0]["new_strike"], result["series"][0]["new_version"]) == (
        "0.94979079",
        "41.79",
        1,
    )
    waiting = exdate("adjust", BRENNHOLT_PDF)
    assert (waiting.returncode, "on 2027-01-11: give --cum-price" in waiting.stderr) == (1, True)
    assert exdate("adjust", event_file, "--ratio", "0").returncode == 2
    assert "event.json: what is paid out" in exdate("adjust", event_file, "--cum-price", "2").stderr


def test_adjust_takes_rates_dividends_and_rules(tmp_path):
    (tmp_path / "s.csv").write_text("kind,expiry\nfuture,2028-02-08\n")
    arguments = (
        "--series",
        tmp_path / "s.csv",
        "--interest-rate",
        "0%",
        "--dividend",
        "2027-05-10=1,20",
        "--dividend",
        "2027-11-10=1.00",
    )
    (result,) = json_lines(
        "adjust",
        NOTICES / "euronext" / "meuse-papier-takeover.txt",
        *arguments,
        "--fx",
        "EUR/USD=1.1",
        "--rule",
        "days_per_year=360",
    )
    assert (result["series"][0]["settlement_value"], result["rules"][0]["standing"]) == ("61.0000", "user")


def test_check_exits_1_on_a_difference():
    assert exdate("check", NOTICES / "eurex" / "harrogate-repayment-result.txt").returncode == 0
    done = exdate("check", NOTICES / "eurex" / "sundgau-dividend-result.txt")
    assert (done.returncode, "an ordinary dividend of 1.10" in done.stdout) == (1, True)


def test_quick_commands_do_not_load_the_readers(event_file, corpus_desk):
    for arguments in (
        ["--help"],
        ["list", "--desk", corpus_desk],
        ["adjust", event_file, "--cum-price", "48"],
        ["run", NOTICES, "--desk", corpus_desk],
    ):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", *EXDATE[1:], *arguments], capture_output=True, text=True
        )
        imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert (done.returncode, "typer" in imported, imported & {"spacy", "pdfplumber", "numpy"}) == (0, True, set())


def test_review_on_the_command_line(corpus_desk, tmp_path):
    desk = ("--desk", corpus_desk)
    (action,) = (row["id"] for row in json_lines("list", "weidach", "--status", "waiting_for_price", *desk))
    assert "ready, ratio 0.94772727" in exdate("set", action, "cum_price=20", "--user", "analyst", *desk).stdout
    assert "changed since you opened it" in exdate("approve", action, "--revision", 1, *desk).stderr
    assert ": approved" in exdate("approve", action, *desk).stdout
    assert "notice 9, page 1: EUR 14,25" in exdate("show", action, *desk).stdout
    text = exdate("report", action, "--firm", "Example Clearing", *desk).stdout
    assert ("Example Clearing" in text, "DRAFT" in text) == (True, False)
    assert exdate("report", action, "--approval", 1, "-o", tmp_path / "r.pdf", *desk).returncode == 0
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    assert "needs a comment" in exdate("reject", action, *desk).stderr
    assert [entry["what"] for entry in json_lines("history", action, *desk)][-2:] == ["set", "approved"]
    assert "there is no action 99" in exdate("show", 99, *desk).stderr


def test_book_and_export(corpus_desk, tmp_path):
    arguments = ("book", CORPUS / "positions.csv", "--out", tmp_path / "book.xlsx", "--desk", corpus_desk)
    assert exdate(*arguments).returncode == 2
    (summary,) = json_lines(*arguments, "--as-of", "2027-01-05")
    assert summary["rows"] == {"adjusted": 4, "unmatched": 3}
    header, first, *_ = openpyxl.load_workbook(tmp_path / "book.xlsx").active.values
    assert dict(zip(header, first, strict=True))["new_strike"] == 41.79
    assert ",BRH,41.79,1,105," in exdate("export", "series", "--desk", corpus_desk).stdout
    assert len(json.loads(exdate("export", "events", "--format", "json", "--desk", corpus_desk).stdout)) == 15
    exdate("export", "seev", "--out", tmp_path / "seev", "--exchange", "euronext", "--desk", corpus_desk)
    assert len(list((tmp_path / "seev").iterdir())) == 8


def test_watch_tells_of_each_arrival(tmp_path):
    command = [*EXDATE, "watch", tmp_path, "--desk", tmp_path / "desk", "--interval", "0.1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as watcher:
        try:
            (tmp_path / "a.txt").write_text(BRENNHOLT)
            assert watcher.stdout.readline() == "a.txt: action 1, waiting for price\n"
        finally:
            watcher.kill()


def test_version_and_a_missing_desk(tmp_path):
    assert exdate("--version").stdout.startswith("exdate 0.")
    done = exdate("list", cwd=tmp_path)
    assert (done.returncode, "there is no desk" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])


@pytest.mark.skipif(not (REFERENCE / "notices").is_dir(), reason="the real notices are not beside the checkout")
def test_real_notices_beside_the_checkout():
    (score,) = json_lines("score", REFERENCE / "notices" / "published")
    assert score["ready_but_wrong"] == 0
    assert score["ready"] >= 0.65 * score["notices"]
    assert sum(score["right"].values()) >= 0.97 * sum(score["labelled"].values())
