"""One request, as a page's function sees it."""

import hmac
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

from ...ingest.tables.cells import parse_date
from ...model import ExdateError
from ...render.report import TEMPLATES
from ...render.view import spoken
from ..desk.outgoing.reports import write_reports
from ..desk.queries import SORTS, Filter
from ..desk.store import Store, current_user
from ..reader.pool import Workers
from .identity import NOBODY, Identity, SingleSignOn

USER_COOKIE = "exdate_user"
FILTER_COOKIE = "exdate_filter"
FILTER_NAMES = ("q", "status", "exchange", "from", "to", "sort", "assignee")
LISTS = ("/", "/queue", "/files", "/learned")
YEARS = range(1990, 2101)
pages = Environment(
    loader=FileSystemLoader([Path(__file__).parent / "templates", TEMPLATES]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: "" if value is None else value,
)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


pages.filters.update(spoken=spoken, counted=counted)


class QuestionError(ExdateError):
    """A refusal that the person can answer, in the form that question.html has for `about`."""

    def __init__(self, message: str, about: str, **values: Any) -> None:
        super().__init__(message)
        self.values = values | {"message": message, "about": about}


@dataclass(frozen=True)
class Site:
    desk: Path
    readers: Workers
    painters: Workers
    form_secret: str
    """In every form. Another site cannot read it, so it cannot post here even from a browser that sends no Origin."""
    token: str | None
    watched: Path | None
    as_of: date | None = None
    """The day that the pages take for today, if not the real one."""
    sso: SingleSignOn | None = None
    _signing_key: bytes = field(default_factory=secrets.token_bytes, repr=False)

    def secret_for(self, identity: Identity) -> str:
        """The sign-in page shows its secret to anyone, so each account has another."""
        if identity.account is None:
            return self.form_secret
        return hmac.new(self._signing_key, identity.account.name.encode(), "sha256").hexdigest()


@dataclass
class Visit:
    site: Site
    request: Request
    form: FormData
    store: Store

    @property
    def user(self) -> str:
        return _user(self.request)

    @property
    def identity(self) -> Identity:
        return identity_of(self.request)

    def number(self, name: str) -> int:
        """A number from the path, the form or the query."""
        text = str(self.request.path_params.get(name) or self.form.get(name) or self.request.query_params.get(name, ""))
        if not text.isascii() or not text.isdecimal() or len(text) > 15:
            raise ExdateError(f"{name} must be a number")
        return int(text)

    def text(self, name: str) -> str:
        value = self.form.get(name) if self.form else self.request.query_params.get(name)
        return value.strip() if isinstance(value, str) else ""

    def password(self, name: str) -> str:
        """Spaces at its ends count."""
        value = self.form.get(name)
        return value if isinstance(value, str) else ""

    def texts(self, name: str) -> list[str]:
        return [value.strip() for value in self.form.getlist(name) if isinstance(value, str)]

    def chosen(self, name: str) -> list[str]:
        """The row whose own button was pressed, or else those that are ticked."""
        if not (rows := self.texts("only") or self.texts(name)):
            raise ExdateError(f"Tick at least one {name} first.")
        return list(dict.fromkeys(rows))

    def day(self, name: str) -> date | None:
        return parse_date(self.text(name)) if self.text(name) else None

    @property
    def today(self) -> date:
        asked = self.request.query_params.get("as_of", "").strip()
        day = parse_date(asked) if asked else self.site.as_of or date.today()
        if day.year not in YEARS:
            raise ExdateError(f"The day must be in the years {YEARS[0]} to {YEARS[-1]}, and {day} is not.")
        return day

    def filter(self) -> Filter:
        return _filter_of({name: self.text(name) for name in FILTER_NAMES})

    def kept_filter(self) -> Filter:
        """The filter and order that the person last gave the queue. A damaged cookie counts as none."""
        with suppress(ExdateError):
            return _filter_of(dict(parse_qsl(self.request.cookies.get(FILTER_COOKIE, ""))))
        return Filter()

    def page_number(self) -> int:
        return max(self.number("page"), 1) if self.text("page") else 1

    def back(self, otherwise: str) -> str:
        """The list that the form was sent from, with its query."""
        with suppress(ValueError):
            sender = urlsplit(self.request.headers.get("referer", ""))
            if sender.path in LISTS:
                return f"{sender.path}?{sender.query}".rstrip("?")
        return otherwise

    def uploads(self) -> list[tuple[str, bytes]]:
        """The name is only ever shown: files are stored by their hash."""
        files = [file for file in self.form.getlist("file") if isinstance(file, UploadFile) and file.filename]
        if not files:
            raise ExdateError("Choose a file first.")
        return [
            (str(file.filename).replace("\\", "/").rpartition("/")[2][:200] or "upload", file.file.read())
            for file in files
        ]

    def page(self, template: str, **values: Any) -> Response:
        return _page(self.site, self.request, template, 200, values)

    def done(self, location: str, message: str = "", notes: Sequence[str] = ()) -> Response:
        """A message fades. Notes stand in its place, whole, until the person closes them."""
        notes = [*notes, *write_reports(self.store, limit=50)]  # The watcher writes any others.
        if _by_script(self.request):
            return JSONResponse({"location": location, "message": message or "\n".join(notes), "notes": list(notes)})
        return self.page("done.html", location=location, notes=notes) if notes else RedirectResponse(location, 303)


def _filter_of(texts: Mapping[str, str]) -> Filter:
    search, status, exchange, since, until, sort, assignee = (texts.get(name, "") for name in FILTER_NAMES)
    if sort and sort.removeprefix("-") not in SORTS:
        raise ExdateError(f"The queue is sorted by one of {', '.join(SORTS)}.")
    days = [parse_date(text) if text else None for text in (since, until)]
    return Filter(search, status or None, exchange or None, days[0], days[1], sort, assignee or None)


def query_of(wanted: Filter) -> dict[str, str]:
    values = (wanted.search, wanted.status, wanted.exchange, wanted.since, wanted.until, wanted.sort, wanted.assignee)
    return {name: str(value) for name, value in zip(FILTER_NAMES, values, strict=True) if value}


def identity_of(request: Request) -> Identity:
    return getattr(request.state, "identity", NOBODY)


def _user(request: Request) -> str:
    identity = identity_of(request)
    if identity.team:
        return identity.account.name if identity.account else ""
    return unquote(request.cookies.get(USER_COOKIE, ""))[:80] or current_user()


def _by_script(request: Request) -> bool:
    return "application/json" in request.headers.get("accept", "")


def _page(site: Site, request: Request, template: str, status: int, values: dict[str, Any]) -> Response:
    def link(path: str = "", **changes: Any) -> str:
        query = {
            name: value for name, value in (dict(request.query_params) | {"page": None} | changes).items() if value
        }
        return f"{path}?{urlencode(query)}"

    identity = identity_of(request)
    shared = {
        "secret": site.secret_for(identity),
        "identity": identity,
        "may": identity.may,
        "user": _user(request),
        "path": request.scope["path"],
        "link": link,
        "watched": site.watched,
        "on_day": f"?{urlencode({'as_of': day})}"
        if (day := request.query_params.get("as_of")) and status == 200
        else "",
    }
    return HTMLResponse(pages.get_template(template).render(shared | values), status)


def failure(site: Site, request: Request, status: int, message: str) -> Response:
    if _by_script(request):
        return JSONResponse({"error": message}, status)
    return _page(site, request, "error.html", status, {"status": status, "message": message})


def ask(site: Site, request: Request, question: QuestionError) -> Response:
    page = _page(site, request, "question.html", 422, question.values)
    if _by_script(request):
        return JSONResponse({"error": str(question), "question": bytes(page.body).decode()}, 422)
    return page


def download(content: bytes, name: str, media_type: str = "application/octet-stream") -> Response:
    return Response(
        content,
        media_type=media_type,
        headers={"content-disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"},
    )
