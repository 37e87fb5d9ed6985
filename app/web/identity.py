"""Who is asking: the holder of a key, the person that a trusted proxy names, or one who signed in."""

import re
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from pathlib import Path
from typing import Literal, NamedTuple

from starlette.requests import Request

from ...model import ExdateError
from ..desk.store import DeniedError, Store
from ..team.signing_in import signed_in
from ..team.users import KEY_PREFIX, Role, User, active_user, has_accounts, user_by_key

SIGN_IN_COOKIE = "exdate_sign_in"
HEADER_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


@dataclass(frozen=True)
class SingleSignOn:
    header: str
    proxies: tuple[IPv4Network | IPv6Network, ...]

    @classmethod
    def of(cls, header: str | None, proxies: list[str]) -> "SingleSignOn | None":
        if not (header or proxies):
            return None
        if not (header and proxies):
            raise ExdateError("single sign-on needs both --sso-header and --sso-proxy")
        if not HEADER_NAME.fullmatch(header):
            raise ExdateError(f"--sso-header takes a header's name, such as X-Remote-User, not {header!r}")
        return cls(header, tuple(map(_network, proxies)))

    def trusts(self, peer: str) -> bool:
        with suppress(ValueError):
            address = ip_address(peer)
            address = (address.ipv4_mapped if isinstance(address, IPv6Address) else None) or address
            return any(address in network for network in self.proxies)
        return False

    def name_in(self, request: Request) -> str:
        names = request.headers.getlist(self.header) if self.trusts(peer_of(request)) else []
        if names[1:]:  # The proxy has added its own to one that the visitor sent.
            raise DeniedError(f"the header {self.header} came more than once; the proxy must replace it")
        name = "".join(names).strip()
        with suppress(UnicodeError):
            return name.encode("latin-1").decode()
        return name


def _network(text: str) -> IPv4Network | IPv6Network:
    try:
        network = ip_network(text.strip())
    except ValueError as error:
        raise ExdateError(f"--sso-proxy takes an address or a network, such as 10.0.4.0/28, not {text!r}") from error
    if network.prefixlen == 0:
        raise ExdateError(f"--sso-proxy {text} would let anyone state any name; give the proxy's own address")
    return network


class Identity(NamedTuple):
    team: bool
    """Whether the desk has accounts."""
    account: User | None = None
    by: Literal["key", "proxy", "password"] | None = None

    def may(self, role: Role) -> bool:
        return not self.team or bool(self.account and self.account.may(role))


NOBODY = Identity(team=True)


def peer_of(request: Request) -> str:
    """The socket's other end. X-Forwarded-For is the visitor's to write, so it never counts."""
    return request.client.host if request.client else ""


def identify(store: Store, request: Request, sso: SingleSignOn | None) -> Identity:
    """The first means that a request offers decides: a wrong key does not fall back on a cookie."""
    if not has_accounts(store):
        return Identity(team=False)
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and key.strip().startswith(KEY_PREFIX):  # A proxy may pass on a token of its own.
        return Identity(True, user_by_key(store, key), "key")
    if name := sso and sso.name_in(request):
        if (account := active_user(store, name)) is None:
            raise DeniedError(f"single sign-on names you {name!r}, and this desk has no active account of that name")
        return Identity(True, account, "proxy")
    account = signed_in(store, request.cookies.get(SIGN_IN_COOKIE, ""))
    return Identity(True, account, "password") if account else NOBODY


def is_for_team(desk: Path) -> bool:
    """A desk that cannot be opened counts as one without accounts, so the token and localhost rules hold for it."""
    with suppress(ExdateError), Store(desk) as store:
        return has_accounts(store)
    return False
