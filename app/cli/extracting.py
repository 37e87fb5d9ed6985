"""Commands that read notices and need no desk."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Jobs, Json
from .output import finding_line, print_table, progress_bar, say, warn

if TYPE_CHECKING:
    from ...model import Extraction

commands = typer.Typer()


@commands.command()
def extract(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Notices, in any format.")],
    as_json: Json = False,
    jobs: Jobs = None,
) -> None:
    """Read notices, and print each event with its evidence and findings."""
    failed = False
    with progress_bar() as progress:
        for done, readable in enumerate((_print_json if as_json else _print_tables)(files, jobs), 1):
            failed |= not readable
            if len(files) > 20:
                progress("Reading", done, len(files))
    raise typer.Exit(int(failed))


def _print_json(files: list[str], jobs: int | None) -> Iterator[bool]:
    """After each file, yield whether all of it could be read."""
    from ..reader.pool import read_files_as_json

    for lines in read_files_as_json(list(files), jobs):
        for line in lines:
            if line.unreadable:
                warn(line.unreadable)
            print(line.text)
        yield not any(line.unreadable for line in lines)


def _print_tables(files: list[str], jobs: int | None) -> Iterator[bool]:
    from ..reader.pool import read_files

    for results in read_files(list(files), jobs):
        for result in results:
            if result.status == "unreadable":
                warn(f"{result.file}: {result.findings[0].message}")
            _print_extraction(result)
        yield all(result.status != "unreadable" for result in results)


def _print_extraction(result: "Extraction") -> None:
    from ..desk.action.fields import flatten, text_of

    _print_heading(result)
    if result.event:
        tables = [(f"published.{name}", rows) for name, rows in result.event.published if isinstance(rows, tuple)]
        hidden = ("arrangements", *(name + "." for name, _ in tables))
        rows = []
        for path, value in flatten(result.event).items():
            place = result.evidence.get(path) or result.evidence.get(path.rpartition(".")[0])
            if not path.startswith(hidden) and (path.rpartition(".")[2], value) not in (
                ("adjusted", True),
                ("cash_per_new_share", False),
            ):
                rows.append((path, (text_of(value) or "")[:70], place and f"page {place.page}: {place.text[:60]}"))
        rows += [(name, f"{len(table)} rows", None) for name, table in tables if table]
        print_table(("Field", "Value", "Read from"), rows, indent="  ")
    say()


@commands.command()
def explain(
    file: Annotated[str, typer.Argument(help="A notice, in any format.")],
    as_json: Json = False,
) -> None:
    """Show what became of each sentence: read by which rules, stock text, a remark, or unread."""
    from ..reader.pool import read_files

    (results,) = read_files([file])
    for result in results:
        if result.status == "unreadable":
            warn(f"{result.file}: {result.findings[0].message}")
        elif as_json:
            for sentence in result.sentences:
                print(json.dumps({"file": result.file, "part": result.part} | sentence._asdict(), ensure_ascii=False))
        else:
            _print_account(result)
    raise typer.Exit(int(any(result.status == "unreadable" for result in results)))


def _print_heading(result: "Extraction") -> None:
    say(f"{result.file}{f' ({result.part})' if result.part else ''}: {result.status.replace('_', ' ')}")
    for finding in result.findings:
        say(f"  ! {finding_line(finding)}")


def _print_account(result: "Extraction") -> None:
    _print_heading(result)
    for sentence in result.sentences:
        say(f"{sentence.account.upper() if sentence.account == 'unread' else sentence.account:<7} {sentence.text}")
        say(f"{'':<7}   [{sentence.zone}] {', '.join(sentence.by)}")
    counts = Counter(sentence.account for sentence in result.sentences)
    say(", ".join(f"{counts[account]} {account}" for account in ("read", "stock", "remark", "unread")))
