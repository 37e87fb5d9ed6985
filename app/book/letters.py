"""One letter for each account, with that account's positions alone."""

from ...model import Report


def accounts_of(report: Report) -> list[str]:
    """The accounts with an open position among the report's series."""
    accounts = {row.account for row in report.adjustment.series if row.account and row.quantity}
    return sorted(accounts, key=lambda account: (account.casefold(), account))
