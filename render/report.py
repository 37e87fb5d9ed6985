"""Set a report as HTML, Markdown, PDF or JSON. A template of the same name in the user's folder replaces ours."""

import json
import re
from dataclasses import asdict
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, TemplateError, select_autoescape

from ..model import ExdateError, Report
from .view import Edition, View, report_view

TEMPLATES = Path(__file__).parent / "templates"
FORMATS = ("html", "md", "pdf", "json")
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|#~&!$]|^[-+=]|(?<=^\d)[.)](?= )|(?<=\w):(?=//)|(?<=www)\.")
_OTHER_SCRIPT = re.compile(r"[^\x00-\u052f\u1e00-\u22ff]")
"""Beyond Latin, Greek, Cyrillic and signs, the built-in fonts need the machine's."""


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


def render_report(report: Report, form: str, templates: Path | None = None, edition: Edition | None = None) -> bytes:
    """JSON is the desk's data, and whole, unless it is asked for one account."""
    edition = edition or Edition()
    if form not in FORMATS:
        raise ExdateError(f"a report is one of {', '.join(FORMATS)}, not {form!r}")
    if form == "json":
        data = report if edition.account is None else edition.visible(report)
        return data.model_dump_json(indent=2).encode() + b"\n"
    view = report_view(report, edition)
    if form == "pdf":
        return _pdf(view, templates)
    try:
        template = _environment(templates).get_template(f"report.{form}")
        return template.render(view=view, report=edition.visible(report)).encode()
    except (TemplateError, TypeError) as error:
        raise ExdateError(f"the template report.{form} in {templates or TEMPLATES} fails: {error}") from error


def _pdf(view: View, templates: Path | None) -> bytes:
    import typst

    source = (
        templates / "report.typ" if templates and (templates / "report.typ").is_file() else TEMPLATES / "report.typ"
    )
    try:
        # The view travels as data, so nothing in a notice is ever read as Typst markup.
        data = json.dumps(asdict(view), ensure_ascii=False)
        return typst.compile(str(source), sys_inputs={"view": data}, ignore_system_fonts=not _OTHER_SCRIPT.search(data))
    except typst.TypstError as error:
        raise ExdateError(f"the template {source} fails: {error}") from error
