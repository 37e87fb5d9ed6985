"""Hand one mail to an SMTP server, and know for each recipient whether it went."""

import base64
import ipaddress
import re
import smtplib
import socket
import ssl
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate, make_msgid
from typing import Literal, NamedTuple
from urllib.parse import unquote, urlsplit

from ...model import ExdateError
from .secrets import secret

PASSWORD = "EXDATE_SMTP_PASSWORD"
FORM = "smtp[s]://[USER@]HOST[:PORT]"
RELAY_PORT, SUBMISSION_PORT, TLS_PORT = 25, 587, 465
TIMEOUT, LAST_TIMEOUT = 30, 300
"""In seconds. To give up on the last answer leaves a mail in doubt, so that wait is long."""
SIGNED_IN, ACCEPTED, FORWARDED, GO_AHEAD = 235, 250, 251, 354
LONGEST_SUBJECT, LONGEST_REASON = 160, 200
_ADDRESS = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*@[\w-]+(\.[\w-]+)*", re.ASCII)
_NAMED = re.compile(r'"?([^<>]*?)"?\s*<([^<>]*)>')
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Route:
    host: str
    port: int
    user: str | None
    tls_at_once: bool
    sender: Address
    to: tuple[str, ...]


class Outcome(NamedTuple):
    state: Literal["sent", "waiting", "unknown"]
    """Waiting means that it surely did not go."""
    reason: str | None = None


def one_line(text: str) -> str:
    """What a notice or a server wrote can then start no header, and no line of its own."""
    return " ".join(_CONTROL.sub(" ", text).split())


def _header(text: str) -> str:
    """The mail library would decode an encoded word, line breaks and all."""
    return one_line(text).replace("=?", "= ?")


def _address(text: str, option: str) -> str:
    if not _ADDRESS.fullmatch(text) or "=?" in text:
        raise ExdateError(f"{option}: {text!r} is not an address such as desk@example.com")
    return text


def route_of(smtp: str | None, sender: str | None, to: Sequence[str]) -> Route:
    """No error repeats the URL, which may hold a password by mistake."""
    recipients = {one.lower(): _address(one, "--mail-to") for text in to for one in re.findall(r"[^\s,;]+", text)}
    if not (smtp and sender and recipients):
        given = {"--smtp": smtp, "--mail-from": sender, "--mail-to": recipients}
        raise ExdateError(f"to send mail, give {' and '.join(name for name, value in given.items() if not value)}")
    try:
        url = urlsplit(smtp)
        host, port = (url.hostname or "").encode("idna").decode(), url.port
    except ValueError:
        raise ExdateError(f"--smtp is not of the form {FORM}") from None
    if url.password is not None:
        raise ExdateError(f"--smtp must not hold the password: put that in ${PASSWORD}, or a file in ${PASSWORD}_FILE")
    if url.scheme not in ("smtp", "smtps") or not host or port == 0 or url.path.strip("/") or url.query or url.fragment:
        raise ExdateError(f"--smtp is not of the form {FORM}")
    user, tls = unquote(url.username or "") or None, url.scheme == "smtps"
    if user:
        _password()
    name, address = named.groups() if (named := _NAMED.fullmatch(sender.strip())) else ("", sender.strip())
    author = Address(_header(name), addr_spec=_address(address, "--mail-from"))
    usual = TLS_PORT if tls else SUBMISSION_PORT if user else RELAY_PORT
    return Route(host, port or usual, user, tls, author, tuple(recipients.values()))


def _password() -> str:
    """Read for each mail, so a changed file needs no restart."""
    if not (password := secret(PASSWORD)):
        raise ExdateError(f"--smtp names a user: put the password in ${PASSWORD}, or a file in ${PASSWORD}_FILE")
    return password


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _message(route: Route, to: Sequence[str], subject: str, text: str) -> bytes:
    """As it goes over the wire, with the closing dot."""
    message, subject = EmailMessage(SMTP), _header(subject)
    message["From"], message["To"] = route.sender, ", ".join(to)
    message["Subject"] = subject if len(subject) <= LONGEST_SUBJECT else f"{subject[:LONGEST_SUBJECT]}..."
    message["Date"], message["Message-ID"] = formatdate(localtime=True), make_msgid(domain=route.sender.domain)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(f"{text}\n", cte="quoted-printable")
    return re.sub(rb"(?m)^\.", b"..", message.as_bytes()) + b".\r\n"


def _tls(host: str) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if is_loopback(host):  # A local relay seldom has a certificate for that name.
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def _connect(route: Route) -> smtplib.SMTP:
    name = socket.gethostname()  # The library's own choice waits for a name server.
    if route.tls_at_once:
        return smtplib.SMTP_SSL(route.host, route.port, name, timeout=TIMEOUT, context=_tls(route.host))
    return smtplib.SMTP(route.host, route.port, name, timeout=TIMEOUT)


def _greet(server: smtplib.SMTP, route: Route) -> None:
    server.ehlo_or_helo_if_needed()
    if not route.tls_at_once:
        if server.has_extn("starttls"):
            server.starttls(context=_tls(route.host))
            server.ehlo_or_helo_if_needed()
        elif not is_loopback(route.host):
            raise ExdateError("the server offers no STARTTLS, and exdate sends nothing unencrypted")
    if route.user:
        _sign_in(server, route.user, _password())


def _sign_in(server: smtplib.SMTP, user: str, password: str) -> None:
    """The server's words are left out of the error, since they may repeat what it was sent."""
    try:
        if (user + password).isascii():
            code, _ = server.login(user, password)
        else:  # The library knows only ASCII.
            plain = base64.b64encode(f"\0{user}\0{password}".encode(errors="surrogateescape"))
            code, _ = server.docmd("AUTH", f"PLAIN {plain.decode()}")
    except smtplib.SMTPResponseException as error:
        code = error.smtp_code
    if code != SIGNED_IN:
        raise ExdateError(f"the server refused the user or the password ({code})")


def _expect(wanted: int, reply: tuple[int, bytes]) -> None:
    if reply[0] != wanted:
        raise smtplib.SMTPResponseException(*reply)


def _answer(code: int, words: bytes | str) -> str:
    return f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}"


def _reason(route: Route, cause: Exception | str) -> str:
    if isinstance(cause, smtplib.SMTPResponseException):
        cause = f"the server answered {_answer(cause.smtp_code, cause.smtp_error)}"
    elif isinstance(cause, ssl.SSLCertVerificationError):
        cause = f"the server's certificate is not trusted: {cause.verify_message}"
    text = str(getattr(cause, "strerror", None) or cause)
    with suppress(ExdateError):
        text = text.replace(_password(), "...") if route.user else text
    return f"{route.host}, port {route.port}: {one_line(text)[:LONGEST_REASON].rstrip('.')}"


def _hand_over(server: smtplib.SMTP, route: Route, message: bytes) -> Outcome:
    try:
        if server.sock:
            server.sock.settimeout(LAST_TIMEOUT)
        server.send(message)
        code, words = server.getreply()
    except OSError as error:
        return Outcome("unknown", _reason(route, error))
    if code // 100 == ACCEPTED // 100:
        return Outcome("sent")
    # A last answer that is neither yes nor no does not show that the mail stayed behind.
    state = "waiting" if str(code).startswith(("4", "5")) else "unknown"
    return Outcome(state, _reason(route, f"the server answered {_answer(code, words)}"))


def send(
    route: Route,
    to: Sequence[str],
    subject: str,
    text: str,
    claim: Callable[[list[str]], object],
    note: Callable[[list[str], Outcome], object],
) -> None:
    """`claim` is called with the accepted recipients at the last moment at which the mail surely has not gone.

    `note` learns the outcome for each recipient once, before the goodbye, which may hang.
    """
    message, left = _message(route, to, subject, text), list(to)
    try:
        with closing(_connect(route)) as server:
            _greet(server, route)
            _expect(ACCEPTED, server.mail(route.sender.addr_spec))
            for recipient in to:
                if (reply := server.rcpt(recipient))[0] not in (ACCEPTED, FORWARDED):
                    note([recipient], Outcome("waiting", _reason(route, f"the address was refused: {_answer(*reply)}")))
                    left.remove(recipient)
            if left:
                _expect(GO_AHEAD, server.docmd("DATA"))
                accepted, left = left, []
                claim(accepted)
                note(accepted, _hand_over(server, route, message))
            if server.sock:
                server.sock.settimeout(1)
                server.quit()
    except (OSError, ExdateError) as error:
        if left:
            note(left, Outcome("waiting", _reason(route, error)))
        elif isinstance(error, ExdateError):
            raise
