"""A real SMTP server on loopback that keeps what it gets, and misbehaves when told to."""

import asyncio
import socket
import ssl
from email import message_from_bytes, policy
from threading import Event

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

PATIENCE = 60


class Postbox:
    def __init__(self, authority=None, password=None, *, smtps=False, name="127.0.0.1"):
        self.mails, self.refused, self.password, self.connections = [], set(), password, 0
        self.fault = None
        """One of: drop, stall, drop early, stall early; or the reply to the text."""
        self.reached = Event()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        options = {"authenticator": self._check, "auth_required": True} if password else {}
        if authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert(name).configure_cert(context)
            options |= {"ssl_context": context} if smtps else {"tls_context": context, "require_starttls": True}
        self.url = f"smtp{'s' * smtps}://{'desk%40example.com@' * bool(password)}127.0.0.1:{port}"
        self.controller = Controller(self, "127.0.0.1", port, server_hostname="test", ready_timeout=PATIENCE, **options)

    def _check(self, server, session, envelope, mechanism, given):
        success = (given.login, given.password) == (b"desk@example.com", self.password.encode())
        return AuthResult(success=success, handled=False, message=None if success else f"535 no {given.password}")

    async def _misbehave(self, server, when):
        if self.fault == f"drop{when}":
            server.transport.abort()
        elif self.fault == f"stall{when}":
            self.reached.set()
            await asyncio.Event().wait()

    async def handle_MAIL(self, server, session, envelope, address, options):
        self.connections += 1
        await self._misbehave(server, " early")
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refused:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.fault and self.fault[0].isdigit():
            return self.fault
        mail = message_from_bytes(envelope.content, policy=policy.default)
        mail.recipients, mail.text = envelope.rcpt_tos, mail.get_content().replace("\r\n", "\n")
        self.mails.append(mail)
        await self._misbehave(server, "")
        return "250 OK"
