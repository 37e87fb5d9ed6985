"""Reports, letters, originals, page images and exports."""

from io import BytesIO

from starlette.responses import HTMLResponse, Response

from ...model import ExdateError
from ..book.letters import Letters, internal_report, letter_name
from ..desk import queries
from ..desk.action.cases import live_id, load_case
from ..desk.outgoing import exports
from ..desk.outgoing.reports import approved_report, client_report, report_name
from ..desk.store import DeniedError, NotFoundError
from .guard import is_from_another_site
from .sources import Source, source_of
from .visit import Visit, download

# A report may come from the user's own template, so it is shown without the right to run or fetch anything.
INERT = {
    "content-security-policy": (
        "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    )
}


def _report(visit: Visit, content: bytes, name: str) -> Response:
    form = visit.request.path_params["form"]
    return (
        HTMLResponse(content, headers=INERT)
        if form == "html" and not visit.text("download")
        else download(content, f"{name}.{form}")
    )


def report(visit: Visit) -> Response:
    case, form = load_case(visit.store, visit.number("action")), visit.request.path_params["form"]
    if _is_internal(visit):
        return _report(visit, internal_report(visit.store, case, form), f"{report_name(case.report)}-internal")
    return _report(visit, client_report(visit.store, case, form), report_name(case.report))


def _is_internal(visit: Visit) -> bool:
    return visit.text("internal").lower() in ("1", "true", "yes")


def letter(visit: Visit) -> Response:
    letters = Letters(visit.store, load_case(visit.store, visit.number("action")))
    account = visit.request.query_params.get("account")
    if not account:
        raise ExdateError("a letter needs an account: add ?account=NAME to the address")
    content = letters.letter(account, visit.request.path_params["form"])
    return _report(visit, content, letter_name(letters.report.id, account))


def all_letters(visit: Visit) -> Response:
    letters = Letters(visit.store, load_case(visit.store, visit.number("action")))
    return download(letters.archive(), f"{report_name(letters.report)}-letters.zip", "application/zip")


def approved(visit: Visit) -> Response:
    number = visit.number("approval")
    content = approved_report(visit.store, number, visit.request.path_params["form"], internal=_is_internal(visit))
    return _report(visit, content, f"approval-{number}{'-internal' * _is_internal(visit)}")


def _original(visit: Visit) -> tuple[Source, bytes]:
    source = source_of(visit.store, visit.number("notice"))
    try:
        return source, visit.store.original(source.sha256).read_bytes()
    except OSError as error:
        raise ExdateError(
            f"the original of {source.name} cannot be opened ({error.strerror}); restore it from a backup"
        ) from error


def original(visit: Visit) -> Response:
    """Always a download, so that an HTML original never runs as one of our pages."""
    source, data = _original(visit)
    return download(data, source.name.replace("\\", "/").rpartition("/")[2])


def page_image(visit: Visit) -> Response:
    source, data = _original(visit)
    number = visit.number("page")
    if not (source.document and 1 <= number <= source.document.pages):
        raise NotFoundError(f"{source.name} has no page {number}")
    png = visit.site.painters.call("page", data, source.part, number, source.document.turns[number - 1])
    return Response(png, media_type="image/png", headers={"cache-control": "private, max-age=3600"})


def export(visit: Visit) -> Response:
    return _export(visit, visit.request.path_params["what"])


def export_messages(visit: Visit) -> Response:
    """The desk records which messages it gave out, so a link on another site must not ask for them."""
    if visit.identity.team and is_from_another_site(visit.request):
        raise DeniedError("ISO 20022 messages are exported only from the desk's own pages")
    return _export(visit, "seev")


def _export(visit: Visit, what: str) -> Response:
    form = visit.request.path_params["form"]
    chosen = (
        [live_id(visit.store, visit.number("action"))]
        if visit.text("action")
        else queries.to_export(visit.store, visit.filter(), what)
    )
    stream = BytesIO()
    exports.export(visit.store, what, form, chosen, stream)
    return download(stream.getvalue(), f"exdate-{what}.{form}")
