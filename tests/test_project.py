import ast
import re
import tomllib

import pytest
import typer.main
from exdate.app import api
from exdate.app.cli import app
from exdate.app.cli.options import Status
from exdate.app.desk.action.cases import STATUSES
from exdate.model.exchanges import rule_table
from samples import ROOT
from surface import commands_of

MAY_IMPORT = {"model": set(), "ingest": {"model"}, "extract": {"model"}, "adjust": {"model"}, "render": {"model"}}

PAGES = [ROOT / "README.md", ROOT / "corpus" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PATH_IN_BACKTICKS = re.compile(r"`([\w.-]*/[\w./-]*|[\w-]+\.(?:py|toml|txt|npz|sql|md))`")
ADDED_BY_THE_READER = {"extract/vocabulary/es.toml", "es-usual.txt", "es-varied.txt"}


def doc(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them."""
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", prose(page))
    }


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_resolves(page):
    links = re.findall(r"\]\((?!https?://)([^)]+)\)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


def test_every_path_in_the_architecture_exists():
    """The page names a path from the root, or from the folder that its paragraph is about."""
    tops = [ROOT / name for name in (*MAY_IMPORT, "app", "tests")]
    folders = [ROOT, *(folder for top in tops for folder in top.glob("**/") if folder.name != "__pycache__")]
    named = set(PATH_IN_BACKTICKS.findall(doc("architecture.md"))) - ADDED_BY_THE_READER
    assert "app/reader/pool.py" in named
    assert sorted(name for name in named if not any((folder / name).exists() for folder in folders)) == []


@pytest.mark.parametrize("stage", MAY_IMPORT)
def test_a_stage_imports_only_the_model(stage):
    imported = set()
    for path in (ROOT / stage).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.level == depth or (node.module or "").startswith("exdate")):
                imported.add(node.module.removeprefix("exdate.").partition(".")[0])
    assert imported == MAY_IMPORT[stage]


def test_every_command_and_option_is_documented():
    text = doc("commands.md")
    for name, command in commands_of(typer.main.get_command(app)):
        assert f"`exdate {name}" in text
        for parameter in command.params:
            if parameter.opts[0].startswith("--"):
                assert parameter.opts[0] in text, f"{name} {parameter.opts[0]}"


def test_the_api_and_the_rules_are_documented():
    assert [name for name in api.__all__ if f"`{name}" not in doc("commands.md")] == []
    assert [name for name in rule_table() if f"`{name}`" not in doc("rules.md")] == []


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", doc("commands.md"), re.S)
    monkeypatch.chdir(tmp_path)
    exec(example.replace('"corpus/', f'"{ROOT.as_posix()}/corpus/'), {})
    assert "0.94979079" in capsys.readouterr().out


def test_the_command_line_knows_every_status():
    assert tuple(Status) == STATUSES


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    found = (path.parent.relative_to(ROOT) for stage in (*MAY_IMPORT, "app") for path in (ROOT / stage).rglob("*.py"))
    assert set(listed) == {".".join(("exdate", *folder.parts)) for folder in found}
