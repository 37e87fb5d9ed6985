"""The wrapper of every page: it checks the role and the form's secret, opens the desk, and shows what went wrong."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Literal
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from ...model import ExdateError
from ..desk.store import ConflictError, DeniedError, NotFoundError, Store
from ..team.signing_in import TooManyGuessesError
from ..team.users import Role, UnknownUserError, begin
from .guard import is_browsing, matches
from .identity import identify
from .visit import QuestionError, Site, Visit, ask, failure, identity_of

Handler = Callable[[Visit], Response]
Needed = Role | Literal["anyone"]
STATUSES = {TooManyGuessesError: 429, UnknownUserError: 401, DeniedError: 403, NotFoundError: 404, ConflictError: 409}
"""The first that fits counts."""
STALE = "This page is from before the server restarted, or from another sign-in. Reload it and try again."


def _admit(site: Site, store: Store, request: Request, role: Needed) -> None:
    identity = request.state.identity = identify(store, request, site.sso)
    if role == "anyone" or not identity.team:
        return
    if identity.account:
        identity.account.require(role)
    elif identity.by == "key":
        raise UnknownUserError("That key is not valid for this desk.")
    else:
        raise UnknownUserError("You are not signed in. Sign in, in another tab if you have typed here, and try again.")


def _check_secret(site: Site, request: Request, form: FormData) -> None:
    """A browser sends a cookie of its own accord, but never a key."""
    identity = identity_of(request)
    if identity.by != "key" and not matches(str(form.get("secret", "")), site.secret_for(identity)):
        raise DeniedError(STALE)


def _refusal(site: Site, request: Request, error: ExdateError) -> Response:
    if isinstance(error, QuestionError):
        return ask(site, request, error)
    status = next((status for kind, status in STATUSES.items() if isinstance(error, kind)), 422)
    if status == 401 and is_browsing(request):
        asked = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?")
        return RedirectResponse("/login" if asked == "/" else f"/login?{urlencode({'next': asked})}", 303)
    response = failure(site, request, status, str(error))
    if isinstance(error, TooManyGuessesError):
        response.headers["retry-after"] = str(error.seconds)
    elif status == 401:
        response.headers["www-authenticate"] = "Bearer"
    return response


def not_found(site: Site, request: Request) -> Response:
    with suppress(ExdateError), Store(site.desk) as store:
        _admit(site, store, request, "anyone")
    return failure(site, request, 404, "There is no such page.")


def endpoint(site: Site, role: Needed, handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    def admit(request: Request) -> None:
        with Store(site.desk) as store:
            _admit(site, store, request, role)

    def handle(request: Request, form: FormData) -> Response:
        with Store(site.desk) as store:
            _admit(site, store, request, role)
            if request.method == "POST":
                _check_secret(site, request, form)
            visit = Visit(site, request, form, store)
            begin(store, role, visit.user)
            return handler(visit)

    async def respond(request: Request) -> Response:
        try:
            if request.method != "POST":
                return await run_in_threadpool(handle, request, FormData())
            # Checked before the body too, so that a stranger's upload is never written to disk.
            await run_in_threadpool(admit, request)
            async with request.form() as form:
                return await run_in_threadpool(handle, request, form)
        except ExdateError as error:
            return _refusal(site, request, error)

    return respond
