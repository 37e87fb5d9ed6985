"""Ways to make and read sample notices, shared by the tests."""

import json
import subprocess
import sys
from pathlib import Path

from exdate.app.desk.action.fields import flatten, text_of
from exdate.app.reader.pipeline import read_bytes
from exdate.model import Event

ROOT = Path(__file__).parent.parent
CORPUS = ROOT / "corpus"
EXDATE = [sys.executable, "-m", "exdate.app"]
TEXTS = {
    path.stem: path.read_text(encoding="utf-8")
    for path in sorted((*CORPUS.glob("notices/*/*"), *CORPUS.glob("pdf-sources/*")))
    if path.suffix in (".txt", ".md")
}
BRENNHOLT = TEXTS["brennholt-special-dividend"]
BRENNHOLT_PDF = CORPUS / "notices" / "eurex" / "brennholt-special-dividend.pdf"
DUINRAND = [TEXTS[f"duinrand-special-dividend{stage}"] for stage in ("", "-update", "-final")]


def label(name):
    return json.loads((CORPUS / "expected" / f"{name}.json").read_text(encoding="utf-8"))


def read(content):
    (notice,) = read_bytes(content.encode() if isinstance(content, str) else content)
    return notice.extraction


def fields(event):
    return {path: text_of(value) for path, value in flatten(event).items()}


def facts(event):
    """The fields without the notice's own sentences, whose spacing depends on the layout."""
    return {path: value for path, value in fields(event).items() if not path.startswith("arrangements")}


def page(title, body, results=""):
    return f"Corporate actions\n4 March 2019\n\n{title}\n\n{body}\n\n{results}\n\nXEUR\n"


def event(actions, effective_date="2024-06-14", exchange="eurex", **values):
    """Keywords that are terms go into the terms."""
    terms = {name: values.pop(name) for name in list(values) if name in dict(Event().terms)}
    head = {"company": "Norda AG", "exchange": exchange, "effective_date": effective_date, "actions": actions.split()}
    return Event.model_validate(head | values | {"terms": {"currency": "EUR"} | terms})


def exdate(*arguments, **options):
    return subprocess.run([*EXDATE, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)


def json_lines(*arguments):
    done = exdate(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]
