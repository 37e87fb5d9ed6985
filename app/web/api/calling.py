"""One request to the API: who sends it, whether they may, what it says, and its errors as JSON."""

import logging
import sqlite3
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from ....model import ExdateError, explain
from ....model.base import Frozen
from ...desk.store import ConflictError, DeniedError, NotFoundError, Store, current_user
from ...team.users import Role, UnknownUserError, User, begin, has_accounts, user_by_key
from ..guard import matches
from ..visit import Site
from .asking import LARGEST_NUMBER, NoQuery, each_once, json_object
from .bodies import TooLargeError, Upload, WrongTypeError, json_body, may_be_forged, upload_body

PREFIX = "/api/v1"
STATUS_OF = {
    UnknownUserError: 401,
    DeniedError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    TooLargeError: 413,
    WrongTypeError: 415,
}
log = logging.getLogger(__name__)


class Error(Frozen):
    error: str


@dataclass(frozen=True)
class Call:
    site: Site
    store: Store
    user: User
    path: Mapping[str, str]
    query: Any
    """An instance of the operation's `query`."""
    body: Any
    """An instance of the operation's `body`."""

    @property
    def action(self) -> int:
        text = self.path["action"]
        if not (text.isascii() and text.isdecimal() and len(text) <= len(str(LARGEST_NUMBER))):
            raise NotFoundError(f"there is no action {text[:60]!r}: an action is named by its number")
        return int(text)


class Operation(NamedTuple):
    method: str
    path: str
    role: Role
    handler: Callable[[Call], BaseModel | Response]
    summary: str
    gives: type[BaseModel] | tuple[str, ...]
    """A model, or the media types of a file."""
    query: type[BaseModel] = NoQuery
    body: type[BaseModel] | type[Upload] | None = None


def refusal(status: int, message: str, headers: Mapping[str, str] | None = None) -> Response:
    challenge = {"www-authenticate": 'Bearer realm="exdate"'} if status == 401 else {}
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status, {**challenge, **(headers or {})})


def as_json(model: BaseModel, status: int = 200) -> Response:
    return Response(model.model_dump_json(), status, media_type="application/json")


def _caller(site: Site, store: Store, request: Request, role: Role) -> User:
    """A cookie counts for nothing, since a browser would send it unasked."""
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    key = secret.strip() if scheme.lower() == "bearer" else ""
    if has_accounts(store):
        if not (user := key and user_by_key(store, key)):
            raise UnknownUserError("the key is not valid" if key else "send your key as `Authorization: Bearer KEY`")
        user.require(role)
        return user
    if site.token and not matches(key, site.token):
        raise UnknownUserError("send the desk's token as `Authorization: Bearer TOKEN`")
    if may_be_forged(request):
        raise DeniedError("a web page could have sent this: give it the Content-Type of JSON, or of the file itself")
    return User(current_user(), "admin", disabled=False, has_password=False)


def _checked(model: type[BaseModel], given: dict[str, Any], where: str) -> BaseModel:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise ExdateError(f"in the {where}, {explain(error)}") from error


async def _body(operation: Operation, request: Request) -> BaseModel | Upload | None:
    if operation.body is None:
        return None
    if issubclass(operation.body, Upload):
        return await upload_body(request)
    return _checked(operation.body, json_object(await json_body(request)), "body")


def _status(error: ExdateError) -> int:
    if isinstance(error.__cause__, sqlite3.Error | OSError):
        return 503
    return next((status for kind, status in STATUS_OF.items() if isinstance(error, kind)), 422)


def _open(site: Site) -> Store:
    """Whoever asks is not known yet, so the desk's path and its trouble go only to the log."""
    try:
        return Store(site.desk)
    except ExdateError as error:
        log.error("%s", error)
        raise ExdateError("the desk cannot be opened; the server's log says why") from OSError(str(error))


def endpoint(site: Site, operation: Operation) -> Callable[[Request], Awaitable[Response]]:
    def admit(request: Request) -> None:
        with _open(site) as store:
            _caller(site, store, request, operation.role)

    def handle(request: Request, query: BaseModel, body: object) -> Response:
        with _open(site) as store:
            user = _caller(site, store, request, operation.role)
            begin(store, operation.role, user.name)
            answer = operation.handler(Call(site, store, user, request.path_params, query, body))
        return answer if isinstance(answer, Response) else as_json(answer)

    async def respond(request: Request) -> Response:
        try:
            # Asked twice: a stranger's body is not read, and a key may be revoked while a slow one arrives.
            await run_in_threadpool(admit, request)
            query = _checked(operation.query, each_once(request.query_params.multi_items()), "query")
            return await run_in_threadpool(handle, request, query, await _body(operation, request))
        except ExdateError as error:
            return refusal(_status(error), str(error))
        except Exception:
            log.exception("%s %s failed", operation.method, operation.path)
            return refusal(500, "exdate failed on this request; the server's log says why")

    return respond
