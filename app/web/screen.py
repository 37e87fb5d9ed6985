"""Hold what a person's screen shows against what is stored, so that nobody signs figures that they did not see."""

from pydantic import TypeAdapter, ValidationError

from ...model import ExdateError
from ..desk.action.cases import Case
from ..desk.store import ConflictError
from .form import Form

SHOWN = TypeAdapter(dict[str, str])


def check_shown(case: Case, user: str, shown: str) -> None:
    """`shown` is a JSON object of the page's inputs by their ids. Those that add a row have nothing stored."""
    try:
        texts = SHOWN.validate_json(shown or "{}")
    except ValidationError as error:
        raise ExdateError("The page's fields did not arrive whole. Reload it and try again.") from error
    stored = {row.path: (row.label, row.value) for row in Form(case).rows} | {"user": ("Your name", user)}
    differences = []
    for path, text in texts.items():
        label, value = stored.get(path, (path, ""))
        if text.split() != value.split():
            differences.append(f"{label} shows {text.strip() or 'nothing'}, but {value or 'nothing'} is stored")
    if differences:
        raise ConflictError(f"Not approved. {'; '.join(differences)}. Save your changes, or reload the page.")
