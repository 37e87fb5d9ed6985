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


def doc(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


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
