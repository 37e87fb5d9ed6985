"""Every address of the review page, with the least role that it needs on a desk with accounts."""

from typing import Literal, NamedTuple

from . import (
    accounts,
    action,
    changes,
    checking,
    downloads,
    learned,
    lists,
    login,
    queue,
    selecting,
    settling,
    tables,
    today,
)
from .admitting import Handler, Needed


class Page(NamedTuple):
    method: Literal["GET", "POST"]
    path: str
    role: Needed
    handler: Handler


PAGES = (
    Page("GET", "/login", "anyone", login.form),
    Page("POST", "/login", "anyone", login.sign_in),
    Page("POST", "/logout", "viewer", login.sign_out),
    Page("POST", "/user", "viewer", login.state_name),
    Page("GET", "/", "viewer", today.show),
    Page("GET", "/queue", "viewer", queue.show),
    Page("GET", "/changes", "viewer", changes.mark),
    Page("GET", "/learned", "viewer", learned.show),
    Page("GET", "/calendar", "viewer", lists.calendar),
    Page("GET", "/files", "viewer", lists.files),
    Page("GET", "/actions/{action}", "viewer", action.show),
    Page("GET", "/actions/{action}/report.{form}", "viewer", downloads.report),
    Page("GET", "/actions/{action}/letters.zip", "viewer", downloads.all_letters),
    Page("GET", "/actions/{action}/letter.{form}", "viewer", downloads.letter),
    Page("GET", "/approvals/{approval}.{form}", "viewer", downloads.approved),
    Page("GET", "/notices/{notice}/original", "viewer", downloads.original),
    Page("GET", "/notices/{notice}/pages/{page}.png", "viewer", downloads.page_image),
    Page("GET", "/export/seev.{form}", "analyst", downloads.export_messages),  # Before the next, which matches too.
    Page("GET", "/export/{what}.{form}", "viewer", downloads.export),
    Page("GET", "/enter", "analyst", lists.entry_form),
    Page("GET", "/notices/{notice}/selection", "analyst", selecting.menu),
    Page("POST", "/upload", "analyst", lists.upload),
    Page("POST", "/enter", "analyst", lists.enter),
    Page("POST", "/notices/{notice}/enter", "analyst", selecting.enter),
    Page("POST", "/files/dismiss", "analyst", lists.dismiss),
    Page("POST", "/files/restore", "analyst", lists.restore),
    Page("POST", "/learned/undo", "analyst", learned.undo),
    Page("POST", "/positions", "analyst", today.upload_book),
    Page("POST", "/reconcile", "analyst", checking.upload_check),
    Page("POST", "/breaks/settle", "analyst", checking.settle),
    Page("POST", "/prices", "analyst", tables.upload_prices),
    Page("POST", "/columns", "analyst", tables.map_column),
    Page("POST", "/actions/{action}/set", "analyst", action.set_fields),
    Page("POST", "/actions/{action}/save", "analyst", action.save_all),
    Page("POST", "/actions/{action}/add", "analyst", action.add_row),
    Page("POST", "/actions/{action}/series", "analyst", tables.attach_series),
    Page("POST", "/actions/{action}/link", "analyst", action.change_link),
    Page("POST", "/actions/{action}/assign", "analyst", action.assign),
    Page("POST", "/actions/{action}/answer", "analyst", settling.answer),
    Page("POST", "/actions/{action}/dismiss", "analyst", settling.dismiss),
    Page("POST", "/actions/{action}/restore", "analyst", settling.restore),
    Page("POST", "/actions/{action}/withdraw", "analyst", settling.withdraw),
    Page("POST", "/actions/{action}/fill", "analyst", selecting.fill),
    Page("POST", "/actions/{action}/decide", "approver", action.decide),
    Page("POST", "/approve", "approver", queue.approve),
    Page("POST", "/proposals/{proposal}", "approver", learned.decide),
    Page("GET", "/account", "viewer", accounts.show_own),
    Page("POST", "/account/password", "viewer", accounts.set_own_password),
    Page("POST", "/account/key", "viewer", accounts.renew_own_key),
    Page("POST", "/account/signout", "viewer", accounts.end_own_sign_ins),
    Page("GET", "/users", "admin", accounts.show_all),
    Page("POST", "/users/add", "admin", accounts.add),
    Page("POST", "/users/role", "admin", accounts.set_role),
    Page("POST", "/users/password", "admin", accounts.set_password),
    Page("POST", "/users/key", "admin", accounts.renew_key),
    Page("POST", "/users/signout", "admin", accounts.end_sign_ins),
    Page("POST", "/users/disable", "admin", accounts.disable),
    Page("POST", "/users/enable", "admin", accounts.enable),
)
