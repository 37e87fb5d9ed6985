"""The calculator: ratios, baskets, settlements and checks, each with its steps shown. It touches no files."""

from ..model.isin import isin_is_valid
from .audit import audit
from .calculate import calculate
from .calendar import with_last_cum_day
from .check import check, ratio_gap

__all__ = ["audit", "calculate", "check", "isin_is_valid", "ratio_gap", "with_last_cum_day"]
