"""The frozen types that the stages hand to each other."""

from .adjustment import AdjustedSeries, Adjustment, Check, Deliverable, Figure, Need, Rule
from .base import ExdateError, Frozen, explain
from .document import Box, Document, Span
from .event import (
    CLOSE_OUTS,
    OFFERS,
    SIDE_ACTIONS,
    SPLITS,
    Arrangement,
    BasketPart,
    Event,
    FxRate,
    Product,
    Published,
    Terms,
)
from .extraction import Accounted, Evidence, Extraction, Finding
from .formula import Formula
from .market import OPTION_KINDS, Close, Dividend, Inputs, Series
from .report import Approval, Report, Source

__all__ = [
    "CLOSE_OUTS",
    "OFFERS",
    "OPTION_KINDS",
    "SIDE_ACTIONS",
    "SPLITS",
    "Accounted",
    "AdjustedSeries",
    "Adjustment",
    "Approval",
    "Arrangement",
    "BasketPart",
    "Box",
    "Check",
    "Close",
    "Deliverable",
    "Dividend",
    "Document",
    "Event",
    "Evidence",
    "ExdateError",
    "Extraction",
    "Figure",
    "Finding",
    "Formula",
    "Frozen",
    "FxRate",
    "Inputs",
    "Need",
    "Product",
    "Published",
    "Report",
    "Rule",
    "Series",
    "Source",
    "Span",
    "Terms",
    "explain",
]
