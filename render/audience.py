"""Take out of a report what its reader may not see, before any template gets it."""

from ..model import AdjustedSeries, Adjustment, ExdateError, Report

OF_A_POSITION: dict[str, None] = dict.fromkeys(
    (
        "account",
        "quantity",
        "new_quantity",
        "value_before",
        "value_after",
        "exercise_shares",
        "exercise_cash",
        "equalisation_cash",
        "margin_base",
        "settlement_cash",
    )
)


def _series_of(row: AdjustedSeries) -> AdjustedSeries:
    return row if row.quantity is None and row.account is None else row.model_copy(update=OF_A_POSITION)


def series_only(adjustment: Adjustment) -> Adjustment:
    """Each series once, so that not even the number of its holders shows."""
    return adjustment.model_copy(update={"series": tuple(dict.fromkeys(map(_series_of, adjustment.series)))})


def for_clients(report: Report) -> Report:
    return report.model_copy(update={"adjustment": series_only(report.adjustment)})


def for_account(report: Report, account: str) -> Report:
    """Findings and the approver's comment go too: they may speak of other accounts."""
    rows = tuple(row for row in report.adjustment.series if row.account == account and row.quantity)
    if not rows:
        raise ExdateError(f"the account {account!r} has no position that action {report.id} touches")
    return report.model_copy(
        update={
            "adjustment": report.adjustment.model_copy(update={"series": rows, "findings": ()}),
            "findings": (),
            "approval": report.approval and report.approval.model_copy(update={"comment": ""}),
        }
    )
