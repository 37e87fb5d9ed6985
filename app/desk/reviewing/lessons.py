"""The sentences that people dismissed as harmless, and that the desk no longer asks about."""

from typing import NamedTuple

from ..action.patterns import MARK
from ..action.refreshing import refresh
from ..store import NotFoundError, Store, now


class Lesson(NamedTuple):
    id: int
    sentence: str
    who: str
    at: str
    why: str
    action: int
    undone: bool


def lessons(store: Store) -> list[Lesson]:
    rows = store.all(f"SELECT {', '.join(Lesson._fields)} FROM lessons ORDER BY id DESC")
    return [Lesson(*row)._replace(undone=bool(row["undone"])) for row in rows]


def taught_by(store: Store, action: int) -> list[Lesson]:
    return [lesson for lesson in lessons(store) if lesson.action == action and not lesson.undone]


def knows(store: Store, pattern: str) -> bool:
    return store.one("SELECT 1 FROM lessons WHERE pattern = ? AND NOT undone", pattern) is not None


def learn(
    store: Store, pattern: str, sentence: str, action: int, who: str, why: str, confirmed_by: str | None = None
) -> None:
    number = store.run(
        "INSERT INTO lessons (pattern, sentence, who, at, why, action, confirmed_by) VALUES (?, ?, ?, ?, ?, ?, ?)",
        *(pattern, sentence, who, now().isoformat(), why, action, confirmed_by),
    )
    store.record(action, who, "learned", f"lesson {number}", None, sentence, why)
    _ask_anew(store, pattern)


def forget(store: Store, lesson: int, who: str, why: str = "") -> None:
    """The sentence is a finding again wherever only the lesson had settled it, and approvals given meanwhile lapse."""
    with store.transaction():
        row = store.one("SELECT * FROM lessons WHERE id = ? AND NOT undone", lesson if 0 < lesson < 2**63 else 0)
        if row is None:
            raise NotFoundError(f"there is no lesson {lesson} in force; `exdate learned` lists them")
        store.run("UPDATE lessons SET undone = 1 WHERE id = ?", lesson)
        store.record(row["action"], who, "unlearned", f"lesson {lesson}", row["sentence"], None, why)
        _ask_anew(store, row["pattern"])


def _ask_anew(store: Store, pattern: str) -> None:
    """Refresh the actions that may have the sentence: those with its longest plain word among their doubts."""
    words = [word for part in pattern.split(MARK)[::2] for word in part.split() if word.isascii() and word.isalpha()]
    word = max((word for word in words if "ss" not in word), key=len, default="")  # Case folding makes "ss" of "ß".
    for action in store.column(
        "SELECT DISTINCT action FROM notices WHERE action NOT NULL AND instr(doubts, 'unread_sentence') "
        "AND instr(lower(doubts), ?)",
        word,
    ):
        refresh(store, action, spread=False)
