"""Seeded variations: whatever the wording, layout or damage, a result is right or it is flagged."""

import random
import re
import textwrap
from datetime import date, timedelta
from decimal import Decimal

import pytest
from exdate.app.reader.pipeline import read_bytes
from samples import BRENNHOLT, TEXTS, facts, read
from stdnum import isin

NOTICES = [name for name in TEXTS if name != "trading-hours"]
NAMES = ["Vesta & Söhne AG", "L'Orée du Bois S.A.", "N.OVA SE", "3K Holding N.V.", "Banca di Lario S.p.A.", "eRail plc"]
DATES = ["{d.day} {d:%B %Y}", "{d:%B} {d.day}, {d.year}", "{d:%d.%m.%Y}", "{d}", "{d:%d-%b-%Y}", "{d:%A, %d %B %Y}"]
MONEY = ["EUR {}", "{} EUR", "€{}", "{} euros", "EUR\xa0{}"]
# The last wordings of each action are ones that no rule knows.
SENTENCES = {
    "Special Dividend": [
        "{name} will pay a special dividend of {a} in addition to an ordinary dividend of {b}.",
        "Alongside the regular dividend of {b}, {name} declared an extraordinary dividend amounting to {a} per share.",
        "{name} will pay {a} per share as a special dividend. The regular dividend is {b}.",
        "{name} sweetens the usual {b} with a windfall worth {a}.",
        "At {name}, {b} is what holders always get, and the special dividend adds {a} to it.",
    ],
    "Rights Issue": [
        "{name} is offering {new} new shares for every {old} shares held, at a subscription price of {a}.",
        "For every {old} existing shares, holders of {name} may buy {new} new shares at {a} each.",
        "{old} old shares entitle their holder to {new} new shares; the issue price is {a}.",
        "{name} asks {a} apiece for fresh stock, {new} against {old}.",
    ],
}


def wrapped(text, width):
    if width is None:
        return " ".join(text.split()) + "\n"
    return "\n".join(
        line if "\t" in line or "|" in line else textwrap.fill(line, width, break_long_words=False)
        for line in text.split("\n")
    )


def variation(chance):
    action = chance.choice(list(SENTENCES))
    a, b = (Decimal(chance.randrange(5, 3000)).scaleb(-2) for _ in range(2))
    old, new, name = chance.randrange(2, 30), chance.randrange(2, 30), chance.choice(NAMES)
    day = date(2027, 2, 9) + timedelta(7 * chance.randrange(5))
    body = f"NL{chance.randrange(10**9):09}"
    mark = chance.choice(".,")
    spelt = {key: chance.choice(MONEY).format(str(value).replace(".", mark)) for key, value in (("a", a), ("b", b))}
    head = (
        BRENNHOLT[: BRENNHOLT.index("Having")].replace("Special Dividend", action).replace("Brennholt Werke AG", name)
    )
    head = head.replace("12 January 2027", chance.choice(DATES).format(d=day))
    head = head.replace("DE000BRH2L06", body + isin.calc_check_digit(body))
    text = (
        head + chance.choice(SENTENCES[action]).format(name=name, old=old, new=new, **spelt) + "\n\nR-Factor Method.\n"
    )
    terms = {"special_dividend": a, "ordinary_dividend": b}
    if action == "Rights Issue":
        terms = {"subscription_price": a, "old_shares": old, "new_shares": new}
    wanted = {"company": name, "effective_date": str(day), "isin": body + isin.calc_check_digit(body)}
    wanted |= {f"terms.{key}": str(value) for key, value in (terms | {"currency": "EUR"}).items()}
    return wrapped(text, chance.choice([None, 30, 47, 72, 500])), wanted


def test_varied_notices_are_right_or_flagged_and_mostly_right():
    chance, ready = random.Random(1), 0
    for _ in range(400):
        text, wanted = variation(chance)
        result = read(text)
        assert result.event, text
        if result.status == "ready":
            ready += 1
            assert wanted.items() <= facts(result.event).items(), text
    assert ready > 240


@pytest.mark.parametrize("name", NOTICES)
def test_line_breaks_do_not_change_the_reading(name):
    text, whole = TEXTS[name], read(TEXTS[name])
    for form in (wrapped(text, None), wrapped(text, 40), text.replace("\t", "\n"), re.sub("\n+", "\n", text)):
        assert facts(read(form).event) == facts(whole.event), form


def figures(result):
    """What a cut or damaged notice must not change. The stage and the method follow from how much of it is left."""
    free = ("stage", "method", "actions", "company", "page_date", "adjusted", "name")
    return {path: value for path, value in facts(result.event).items() if not path.endswith(free)}


@pytest.mark.parametrize("name", NOTICES)
def test_a_cut_notice_is_never_ready_with_a_changed_value(name):
    text, whole = TEXTS[name], figures(read(TEXTS[name]))
    cuts = [end for end in range(20, len(text)) if end % 9 == 0 or text[end].isdigit()]
    for end in cuts:
        result = read(text[:end])
        assert result.status != "ready" or figures(result).items() <= whole.items(), text[:end][-60:]


@pytest.mark.parametrize("name", NOTICES)
def test_a_corrupted_notice_is_never_ready_with_a_changed_value(name):
    text, chance, whole = TEXTS[name], random.Random(name), figures(read(TEXTS[name]))
    for spot in chance.sample([index for index, letter in enumerate(text) if letter.isdigit()], 12):
        # A letter in an ISIN may keep its check digit by chance, and then no reader can tell.
        in_isin = any(match.start() <= spot < match.end() for match in re.finditer(r"\b[A-Z]{2}\w{9}\d\b", text))
        damaged = text[:spot] + chance.choice("\ufffd\x00#?" if in_isin else "\ufffd\x00#?Ol") + text[spot + 1 :]
        result = read(damaged)
        assert result.status != "ready" or figures(result).items() <= whole.items(), damaged[spot - 30 : spot + 30]


def mangled(chance):
    pieces = re.findall(r"\w+|\W", chance.choice(list(TEXTS.values())))
    junk = [
        "0",
        "0.00",
        "-1",
        "9" * 40,
        "1:0",
        "(",
        ")",
        "=",
        "/",
        "->",
        "\t",
        "\n",
        "EUR",
        "S1",
        "31 February 2027",
        "0:0",
    ]
    for _ in range(chance.randrange(1, 12)):
        spot = chance.randrange(len(pieces))
        pieces[spot : spot + chance.randrange(3)] = [chance.choice(junk if chance.random() < 0.6 else pieces)]
    return "".join(pieces)


def test_no_mangled_notice_crashes_the_reader():
    chance = random.Random(2)
    statuses = {notice.extraction.status for _ in range(500) for notice in read_bytes(mangled(chance).encode())}
    assert {"ready", "needs_review"} <= statuses


def test_several_notices_in_one_file_are_several_events():
    names = ("brennholt-special-dividend", "meuse-papier-takeover", "weidach-kapitalerhoehung")
    found = [facts(notice.extraction.event) for notice in read_bytes("\n".join(TEXTS[name] for name in names).encode())]
    assert found == [facts(read(TEXTS[name]).event) for name in names]
