"""The `users` commands."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .changing import changing
from .options import DESK, Desk, Json, User
from .output import print_table, say, warn

if TYPE_CHECKING:
    from ..desk.store import Store

commands = typer.Typer()
group = typer.Typer()
commands.add_typer(group, name="users")
Name = Annotated[str, typer.Argument(help="The user's name.")]
ROLES = "viewer, analyst, approver or admin."
FromStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from the first line of stdin.")]


def _password() -> str:
    if sys.stdin.isatty():
        return typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    return sys.stdin.buffer.readline().decode("utf-8-sig", errors="replace").rstrip("\r\n")


@contextmanager
def _own_or_admin(desk: Path, name: str) -> "Iterator[tuple[Store, str]]":
    from ..desk.store import folded
    from ..team.users import acting_as

    with changing(desk, None, "viewer") as (store, who):
        yield store, who if folded(who) == folded(name) else acting_as(store, "admin")


@group.callback(invoke_without_command=True)
def users(context: typer.Context, desk: Desk = DESK, as_json: Json = False) -> None:
    """List the desk's accounts, add one, or change one."""
    if context.invoked_subcommand is None:
        list_users(desk, as_json)
    else:  # `users --desk DIR add ...` must not act on another desk.
        context.default_map = {context.invoked_subcommand: {"desk": desk}}


@group.command("list")
def list_users(desk: Desk = DESK, as_json: Json = False) -> None:
    """List the accounts."""
    from ..desk.store import Store
    from ..team import signing_in, users

    with Store(desk) as store:
        counts = signing_in.sign_in_counts(store)
        rows = [user._asdict() | {"sign_ins": counts.get(user.name, 0)} for user in users.users(store)]
    if as_json:
        sys.stdout.writelines(json.dumps(row) + "\n" for row in rows)
    else:
        cells = [[("no", "yes")[cell] if isinstance(cell, bool) else cell for cell in row.values()] for row in rows]
        print_table(("Name", "Role", "Disabled", "Password", "Sign-ins"), cells)


@group.command()
def add(
    name: Name,
    role: Annotated[str, typer.Option(metavar="R", help=ROLES)],
    from_stdin: FromStdin = False,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Add a user, and print the key. Without a password, only the key and single sign-on work."""
    from ..team.users import KEY_VARIABLE, add_user

    password = _password() if from_stdin else None
    with changing(desk, user, "admin", create=True) as (store, who):
        print(add_user(store, name, role, password, who))
    warn(f"{name} is added. The key is shown only now; commands take it from {KEY_VARIABLE}.")


@group.command("role")
def change_role(name: Name, role: Annotated[str, typer.Argument(help=ROLES)], desk: Desk = DESK) -> None:
    """Give a user another role."""
    from ..team.users import set_role

    with changing(desk, None, "admin") as (store, who):
        set_role(store, name, role, who)
    say(f"{name} has the role {role}.")


@group.command()
def password(name: Name, _: FromStdin = False, desk: Desk = DESK) -> None:
    """Set your password, or as an admin anyone's. The user's sign-ins end."""
    from ..team.users import set_password

    with _own_or_admin(desk, name) as (store, who):
        set_password(store, name, _password(), who)
    say(f"The password of {name} is set.")


@group.command()
def key(name: Name, desk: Desk = DESK) -> None:
    """Print a new key for yourself, or as an admin for anyone. The former one stops working."""
    from ..team.users import renew_key

    with _own_or_admin(desk, name) as (store, who):
        print(renew_key(store, name, who))


@group.command()
def signout(name: Name, desk: Desk = DESK) -> None:
    """End your sign-ins, or as an admin anyone's."""
    from ..team.users import end_sign_ins

    with _own_or_admin(desk, name) as (store, who):
        end_sign_ins(store, name, who)
    say(f"{name} is signed out everywhere.")


@group.command()
def disable(name: Name, desk: Desk = DESK) -> None:
    """Stop a user's password, key and sign-ins. The history keeps the name."""
    from ..team.users import set_disabled

    with changing(desk, None, "admin") as (store, who):
        set_disabled(store, name, True, who)
    say(f"{name} is disabled.")


@group.command()
def enable(name: Name, desk: Desk = DESK) -> None:
    """Let a disabled user in again."""
    from ..team.users import set_disabled

    with changing(desk, None, "admin") as (store, who):
        set_disabled(store, name, False, who)
    say(f"{name} is enabled.")
