"""Set a report as HTML, Markdown, PDF or JSON. A template of the same name in the user's folder replaces ours."""

import json
import re
from dataclasses import asdict
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, TemplateError, select_autoescape

from ..model import ExdateError, Report
from .view import report_view

TEMPLATES = Path(__file__).parent / "templates"
FORMATS = ("html", "md", "pdf", "json")
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|#~&!$]|^[-+=]|(?<=^\d)[.)](?= )|(?<=\w):(?=//)|(?<=www)\.")


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.split()))


@cache
def _environment(folder: Path | None) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([folder, TEMPLATES] if folder else TEMPLATES),
        autoescape=select_autoescape(),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["md"] = markdown_text
    return environment


def render_report(report: Report, form: str, templates: Path | None = None) -> bytes:
    if form not in FORMATS:
        raise ExdateError(f"a report is one of {', '.join(FORMATS)}, not {form!r}")
    if form == "json":
        return report.model_dump_json(indent=2).encode() + b"\n"
    if form == "pdf":
        return _pdf(report, templates)
    try:
        template = _environment(templates).get_template(f"report.{form}")
        return template.render(view=report_view(report), report=report).encode()
    except TemplateError as error:
        raise ExdateError(f"the template report.{form} in {templates or TEMPLATES} fails: {error}") from error


def _pdf(report: Report, templates: Path | None) -> bytes:
    import typst

    source = (
        templates / "report.typ" if templates and (templates / "report.typ").is_file() else TEMPLATES / "report.typ"
    )
    try:
        # The view travels as data, so nothing in a notice is ever read as Typst markup.
        data = {"view": json.dumps(asdict(report_view(report)))}
        return typst.compile(str(source), sys_inputs=data, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise ExdateError(f"the template {source} fails: {error}") from error
