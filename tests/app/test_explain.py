"""`exdate explain` shows what became of each sentence."""

from collections import Counter

import pytest
from samples import exdate, json_lines, page, read

TERMS = "Quellmar AG will pay a special dividend of EUR 1.40 per share."
CHANGE = "Only half of that amount counts towards the adjustment."
TEXT = page("Quellmar AG: Special Dividend", f"{TERMS} {CHANGE}")


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "quellmar.txt"
    path.write_text(TEXT, encoding="utf-8")
    return path


def test_text_gives_status_accounts_rules_and_totals(file):
    done = exdate("explain", file)
    lines = done.stdout.splitlines()
    assert (done.returncode, lines[0]) == (0, f"{file}: needs review")
    assert f"UNREAD  {CHANGE}" in lines
    assert "amounts.terms" in lines[lines.index(f"read    {TERMS}") + 1]
    counts = Counter(sentence.account for sentence in read(TEXT).sentences)
    assert lines[-1] == f"{counts['read']} read, {counts['stock']} stock, {counts['remark']} remark, 1 unread"


def test_json_gives_a_line_for_each_sentence_with_its_place(file):
    rows = json_lines("explain", file)
    assert len(rows) == len(read(TEXT).sentences)
    by_place = {TEXT[row["start"] : row["end"]]: row for row in rows}
    assert (by_place[TERMS]["account"], by_place[CHANGE]["account"]) == ("read", "unread")
    assert set(by_place[TERMS]) == {"file", "part", "account", "zone", "by", "start", "end", "text"}
    assert {row["file"] for row in rows} == {str(file)}


@pytest.mark.parametrize(("content", "options"), [(None, ()), (b"%PDF-1.7\nbroken", ("--json",))])
def test_a_missing_or_broken_file_fails_with_a_message(tmp_path, content, options):
    path = tmp_path / "bad.pdf"
    if content:
        path.write_bytes(content)
    done = exdate("explain", path, *options)
    assert (done.returncode, done.stdout) == (1, "")
    assert "bad.pdf" in done.stderr
    assert "Traceback" not in done.stderr
