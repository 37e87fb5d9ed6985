"""Score reading against labels. STEM.json labels STEM.ext and every STEM--FORM.ext."""

from .counting import Score, score_folder
from .fields import comparisons

__all__ = ["Score", "comparisons", "score_folder"]
