"""Patterns over tokens, written as steps with spaces between them.

    @label.effective_date filler|':'* day:date

A step lists tags: `a|b` is either, `a&b` both, `!a` not, `any` all, and a sign stands in quotes. It ends in `?` (at
most one), `*` (as many as there are), `+` (at least one) or `~8` (as few as will do, at most eight, and all in one
sentence). `name:` keeps its tokens. `@` marks the step from which the pattern is matched, outwards in both directions.
"""

from collections.abc import Iterable
from functools import cache

import regex

from ..vocabulary import lexicon
from .tokens import EDGE, LITERALS, SHAPES, Token

MOST = 24
_STEP = regex.compile(r"(?P<anchor>@)?(?:(?P<name>\w+):)?(?P<tests>.+?)(?P<times>[?*+]|~\d+)?")
_ATOM = regex.compile(r"(?P<joint>[|&]?)(?P<not>!?)(?:'(?P<sign>.)'|(?P<tag>[\w.]+))")


@cache
def _known_tags() -> frozenset[str]:
    return lexicon().concepts | LITERALS | SHAPES | {"any"}


class Step:
    def __init__(self, text: str) -> None:
        parsed = _STEP.fullmatch(text)
        assert parsed
        self.is_anchor, self.name, times = bool(parsed["anchor"]), parsed["name"], parsed["times"] or ""
        self.lazy = times.startswith("~")
        self.least = int(times in ("", "+"))
        self.most = int(times[1:]) if self.lazy else MOST if times in ("*", "+") else 1
        self.options: list[tuple[set[str], set[str]]] = []
        for atom in _ATOM.finditer(parsed["tests"]):
            if atom["tag"] and atom["tag"] not in _known_tags():
                raise ValueError(f"the step {text!r} names {atom['tag']!r}, which is no concept")
            if atom["joint"] != "&":
                self.options.append((set(), set()))
            self.options[-1][bool(atom["not"])].update({atom["sign"] or atom["tag"]} - {"any"})
        self.fits = _Fits(self.options)


class _Fits(dict[frozenset[str], bool]):
    """Whether a token with these tags fits a step. Each set of tags is tested once."""

    def __init__(self, options: list[tuple[set[str], set[str]]]) -> None:
        self._options = options

    def __missing__(self, tags: frozenset[str]) -> bool:
        for needed, barred in self._options:
            if needed <= tags and barred.isdisjoint(tags):
                return self.setdefault(tags, True)
        return self.setdefault(tags, False)


class Match:
    def __init__(self, taken: list[tuple[Step, list[Token]]]) -> None:
        self.tokens = [token for _, tokens in taken for token in tokens]
        self.first, self.last = self.tokens[0], self.tokens[-1]
        self._named = {step.name: tokens for step, tokens in taken if step.name and tokens}

    def __getitem__(self, name: str) -> Token:
        """The first token of that step; the empty token if it took none."""
        return self._named.get(name, [EDGE])[0]

    def all(self, name: str) -> list[Token]:
        return self._named.get(name, [])


class Pattern:
    def __init__(self, text: str) -> None:
        steps = [Step(step) for step in text.split()]
        at = next((index for index, step in enumerate(steps) if step.is_anchor), 0)
        self._anchor, self._after, self._before = steps[at], steps[at + 1 :], steps[:at][::-1]
        self._may_follow, self._may_precede = _neighbour(self._after), _neighbour(self._before)
        self.anchor_tags = tuple(
            min(needed, key=lambda tag: tag in SHAPES) for needed, _ in self._anchor.options if needed
        )

    def at(self, token: Token) -> Match | None:
        """Match with the anchor on this token."""
        fits = self._may_follow[token.next.tags] and self._may_precede[token.prev.tags]
        if not (fits and token and self._anchor.fits[token.tags]):
            return None
        after = _walk(self._after, token, forward=True)
        if after is None or (before := _walk(self._before, token, forward=False)) is None:
            return None
        return Match([*((step, tokens[::-1]) for step, tokens in reversed(before)), (self._anchor, [token]), *after])


def _neighbour(steps: list[Step]) -> _Fits:
    """What can stand next to the anchor. Most tries fail there, and need no walk."""
    options: list[tuple[set[str], set[str]]] = []
    for step in steps:
        options += step.options
        if step.least:
            return _Fits(options)
    return _Fits([(set(), set())])


def first_match(patterns: Iterable[Pattern], token: Token) -> Match | None:
    """The match of the first pattern that fits with its anchor on this token."""
    for pattern in patterns:
        if match := pattern.at(token):
            return match
    return None


def _walk(steps: list[Step], last: Token, *, forward: bool) -> list[tuple[Step, list[Token]]] | None:
    """The tokens that each step takes, going on from `last`; None if the steps do not fit."""
    if not steps:
        return []
    step, run = steps[0], []
    token = last.next if forward else last.prev
    if step.most == step.least == 1 and not step.lazy:  # The usual step, which leaves nothing to try
        rest = _walk(steps[1:], token, forward=forward) if token and step.fits[token.tags] else None
        return None if rest is None else [(step, [token]), *rest]
    while token and step.fits[token.tags] and not (step.lazy and token.sentence != last.sentence):
        run.append(token)
        if len(run) == step.most:
            break
        token = token.next if forward else token.prev
    if step.least and not run:
        return None
    counts = range(step.least, len(run) + 1)
    for count in counts if step.lazy else reversed(counts):
        end = run[count - 1] if count else last
        if step.lazy and (end.next if forward else end.prev).sentence != last.sentence:
            continue
        if (rest := _walk(steps[1:], end, forward=forward)) is not None:
            return [(step, run[:count]), *rest]
    return None
