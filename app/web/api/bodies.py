"""Receive a request's body: JSON, or a file that comes bare or in a form."""

from collections.abc import AsyncGenerator
from dataclasses import dataclass

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request

from ....ingest import limits
from ....model import ExdateError

JSON_BYTES = limits.MB
FORM_BYTES = limits.MB
"""What a form may add to its file."""
MULTIPART = "multipart/form-data"
FORM_TYPES = ("", "text/plain", "application/x-www-form-urlencoded", MULTIPART)
"""What a page may send to another site without that site's leave."""


class TooLargeError(ExdateError):
    """The body is longer than is allowed."""


class WrongTypeError(ExdateError):
    """The body is not of the media type that the address takes."""


@dataclass(frozen=True)
class Upload:
    name: str | None
    data: bytes


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def may_be_forged(request: Request) -> bool:
    """A write that a foreign page can make a browser send. The guard stops it too, but only by its Origin."""
    headers = request.headers
    by_browser = headers.get("user-agent", "").startswith("Mozilla/") or "origin" in headers or "referer" in headers
    has_key = headers.get("authorization", "").lower().startswith("bearer ")
    return request.method == "POST" and by_browser and not has_key and _media_type(request) in FORM_TYPES


def _too_large(most: int) -> TooLargeError:
    return TooLargeError(f"this address takes at most {most // limits.MB} MB")


async def _chunks(request: Request, most: int, allowance: int = 0) -> AsyncGenerator[bytes, None]:
    received = 0
    try:
        async for chunk in request.stream():
            if (received := received + len(chunk)) > most + allowance:
                raise _too_large(most)
            yield chunk
    except ClientDisconnect as error:
        raise ExdateError("the body did not arrive whole") from error


async def json_body(request: Request) -> bytes:
    if _media_type(request) != "application/json":
        raise WrongTypeError("send a JSON object, with `Content-Type: application/json`")
    return b"".join([chunk async for chunk in _chunks(request, JSON_BYTES)])


async def upload_body(request: Request) -> Upload:
    if _media_type(request) == MULTIPART:
        upload = await _from_form(request)
    else:
        upload = Upload(None, b"".join([chunk async for chunk in _chunks(request, limits.FILE_BYTES)]))
    if len(upload.data) > limits.FILE_BYTES:
        raise _too_large(limits.FILE_BYTES)
    if not upload.data:
        raise ExdateError("the file is empty")
    return upload


async def _from_form(request: Request) -> Upload:
    try:
        form = await MultiPartParser(request.headers, _chunks(request, limits.FILE_BYTES, FORM_BYTES)).parse()
    except (MultiPartException, ValueError) as error:
        raise ExdateError(f"the form cannot be read: {error}") from error
    try:
        file = form.get("file")
        if len(form.multi_items()) != 1 or not isinstance(file, UploadFile):
            raise ExdateError("a form must hold one whole file, in the field `file`, and nothing else")
        return Upload(file.filename, await file.read())
    finally:
        await form.close()
