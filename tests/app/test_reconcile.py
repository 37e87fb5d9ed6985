import json
import random
from datetime import date

import pytest
from exdate.app.book.kept.standing import store_book
from exdate.app.book.morning.breaks import count_open, open_breaks, settle_breaks
from exdate.app.book.morning.reconcile import reconcile
from exdate.app.desk.reviewing import review
from exdate.model import ExdateError
from samples import exdate

HEADER = "account,product,expiry,call_put,strike,version,size,quantity\n"
FRIDAY, MONDAY, TUESDAY = date(2024, 6, 14), date(2024, 6, 17), date(2024, 6, 18)
BOOK = (
    "A,NOR,2024-12,C,40.00,0,100,5\nA,NOR,2024-12,C,20.00,0,100,3\nA,NORF,2024-12,,,,100,-2\nB,XYZ,2024-12,P,9,0,10,1\n"
)
# After a split of one share into two.
RIGHT = (
    "A,NOR,2024-12,C,20.00,1,200,5\nA,NOR,2024-12,C,10.00,1,200,3\nA,NORF,2024-12,,,,200,-2\nB,XYZ,2024-12,P,9,0,10,1\n"
)


@pytest.fixture
def enter(store):
    def add(actions="stock_split", day=MONDAY, **fields):
        values = {"company": "Norda AG", "isin": "DE000BRH2L06", "exchange": "eurex", "actions": actions}
        values |= {"effective_date": str(day), "products.NOR.kind": "option", "products.NORF.kind": "future"}
        values["method"] = "ratio"
        if actions == "stock_split":
            values |= {"terms.old_shares": "1", "terms.new_shares": "2"}
        values |= {name.replace("__", "."): value for name, value in fields.items()}
        return review.enter_by_hand(store, None, {name: value for name, value in values.items() if value}, "ann")

    return add


@pytest.fixture
def check(store):
    def run(rows, book=BOOK, day=MONDAY, header=HEADER, book_header=HEADER, **options):
        store_book(store, ("book.csv", (book_header + book).encode()), FRIDAY, "ann")
        return reconcile(store, ("clearer.csv", (header + rows).encode()), day, "ann", **options)

    return run


def told(result):
    return [(one.field, one.expected and float(one.expected), float(one.found), one.cause) for one in result.breaks]


def says(result, words):
    return any(words in note for note in result.notes)


def test_a_right_file_has_no_break_in_any_order_spelling_or_split(enter, check):
    enter()
    header = "Konto;Produkt;Verfall;C/P;Basispreis;Version;Kontraktgröße;Long;Short\n"
    rows = (
        "B;xyz;20.12.2024;Put;9,00;0;10,0;1;\nA;NOR;20.12.2024;Call;20;1;200,0000;7;\nA;NORF;20.12.2024;;0;0;200;;2\n"
        "A;NOR;20.12.2024;Call;10,0;1;200;3;\nA;NOR;20.12.2024;Call;20,00;1;200;;2\nA;OLD;20.12.2024;Put;1;0;1;0;\n"
    )
    result = check(rows, header=header)
    assert (result.breaks, result.matched) == ([], 4)
    assert says(result, "is not approved")


@pytest.mark.parametrize(
    ("wrong", "breaks"),
    [
        ("20.01,1,200,5", [("strike", 20, 20.01, "rounding")]),
        ("23.00,1,200,5", [("strike", 20, 23, "unexplained")]),
        ("10.00,1,200,5", [("strike", 20, 10, "adjusted twice")]),
        ("40.00,1,200,5", [("strike", 20, 40, "not adjusted")]),
        ("20.00,0,200,5", [("version", 1, 0, "not adjusted")]),
        ("20.00,1,150,5", [("size", 200, 150, "unexplained")]),
        ("20.00,1,200,-5", [("quantity", 5, -5, "unexplained")]),
        ("20.00,1,200,0", [("quantity", 5, 0, "missing")]),
        ("33.00,1,200,9", [("quantity", 5, 0, "missing"), ("quantity", 0, 9, "unexpected")]),
        ("20.00,1,200,1\nA,NOR,2024-12,C,21,1,200,4", [("strike", 20, 21, "unexplained")]),
        ("20.00,1,200,5\nA,NOR,2024-12,C,40,0,100,5", [("quantity", 0, 5, "unexpected")]),
        (
            "40.00,0,100,5",
            [("strike", 20, 40, "not adjusted"), ("version", 1, 0, "not adjusted"), ("size", 200, 100, "not adjusted")],
        ),
        (
            "10,2,400,5",
            [
                ("strike", 20, 10, "adjusted twice"),
                ("version", 1, 2, "adjusted twice"),
                ("size", 200, 400, "adjusted twice"),
            ],
        ),
    ],
)
def test_each_wrong_value_is_one_break_with_its_cause(enter, check, wrong, breaks):
    enter()
    assert told(check(RIGHT.replace("20.00,1,200,5", wrong))) == breaks


@pytest.mark.parametrize("quantities", [(5, 5, 5), (5, 3, 8)])
def test_an_old_strike_is_not_taken_for_another_series_new_one(enter, check, quantities):
    enter()
    ladder = zip((40, 20, 10), quantities, strict=True)
    rows = "".join(f"A,NOR,2024-12,C,{strike},{count}\n" for strike, count in ladder)
    header = "account,product,expiry,call_put,strike,quantity\n"
    result = check(rows, rows, header=header, book_header=header)
    assert told(result) == [("strike", strike / 2, strike, "not adjusted") for strike in (10, 20, 40)]


def test_one_wrong_value_in_a_ladder_of_strikes_is_always_one_break(enter, check):
    enter()
    chance = random.Random(1)
    ladder = [(strike, chance.choice((1, 2, -2))) for strike in range(4, 84, 4)]
    book = "".join(f"A,NOR,2024-12,C,{strike},0,100,{count}\n" for strike, count in ladder)
    for _ in range(60):
        rows = [["A", "NOR", "2024-12", "C", strike // 2, 1, 200, count] for strike, count in ladder]
        at, field, value = chance.choice(
            [(1, "product", "NOX"), (4, "strike", chance.randrange(1, 80, 2)), (5, "version", 3), (6, "size", 100)]
        )
        chance.choice(rows)[at] = value
        chance.shuffle(rows)
        result = check("".join(",".join(map(str, row)) + "\n" for row in rows), book)
        assert [(one.field, one.found) for one in result.breaks] == [(field, str(value))]


def test_actions_apply_in_a_row_and_only_up_to_the_day(enter, check):
    enter()
    second = enter("bonus_issue", TUESDAY, terms__old_shares="4", terms__new_shares="1")
    book, once, both = (f"A,NOR,2024-12,C,{row},5\n" for row in ("40,0,100", "20,1,200", "16,2,250"))
    assert check(once, book).breaks == check(both, book, TUESDAY).breaks == []
    assert {(one.cause, one.action) for one in check(once, book, TUESDAY).breaks} == {("not adjusted", second)}
    assert {(one.cause, one.action) for one in check(both, book).breaks} == {("adjusted early", second)}


def test_a_new_code_is_expected(enter, check):
    enter(products__NOR__new_code="NORA")
    assert check(RIGHT.replace("NOR,", "NORA,")).breaks == []
    assert [(one.field, one.expected, one.found, one.cause) for one in check(RIGHT).breaks] == [
        ("product", "NORA", "NOR", "not adjusted")
    ] * 2


def test_a_split_may_multiply_the_positions(enter, check):
    enter(exchange="euronext", size_rule="multiply_positions")
    book = "A,NOR,2024-12,C,40,,100,5\nA,NORF,2024-12,,,,100,-2\n"
    assert check("A,NOR,2024-12,C,20,,100,10\nA,NORF,2024-12,,,,100,-4\n", book).breaks == []
    assert told(check("A,NOR,2024-12,C,20,,100,20\nA,NORF,2024-12,,,,100,-2\n", book)) == [
        ("quantity", 10, 20, "adjusted twice"),
        ("quantity", -4, -2, "not adjusted"),
    ]


def test_an_o_class_contract_is_expected_under_any_code(enter, check):
    enter(exchange="euronext", size_rule="o_class", terms__old_shares="4", terms__new_shares="5")
    book, main = "A,NOR,2024-12,C,40,,100,5\n", "A,NOR,2024-12,C,32,,100,5\n"
    assert check(main + "A,NOO,2024-12,C,32,,25,5\n", book).breaks == []
    assert told(check(main, book)) == [("quantity", 5, 0, "missing")]


def test_series_that_round_to_one_strike_may_be_merged(enter, check):
    enter(terms__new_shares="10")
    book = "A,NOR,2024-12,C,1.01,0,100,5\nA,NOR,2024-12,C,1.02,0,100,2\n"
    assert check("A,NOR,2024-12,C,0.10,1,1000,7\n", book).breaks == []
    assert told(check("A,NOR,2024-12,C,0.10,1,1000,6\n", book)) == [("quantity", 7, 6, "unexplained")]


@pytest.mark.parametrize("fields", [{"method": "intrinsic_value", "cum_price": "3"}, {"method": "fair_value"}])
def test_a_closed_out_position_must_be_gone_whatever_it_pays(enter, check, fields):
    enter("delisting", **fields)
    rest = "B,XYZ,2024-12,P,9,0,10,1\n"
    assert check(rest).breaks == []
    assert told(check(rest + "A,NOR,2024-12,C,40.00,0,100,5\n")) == [("quantity", 0, 5, "not adjusted")]


def test_an_expired_series_may_be_gone_and_a_live_one_may_not(check):
    book = "A,NOR,2024-06-14,C,40,0,100,5\nA,NOR,2024-06-17,C,40,0,100,2\n"
    result = check("", book)
    assert told(result) == [("quantity", 2, 0, "missing")]
    assert says(result, "expired")


def test_two_days_of_one_month_are_two_series(check):
    result = check("A,NOR,2024-07-12,C,40,0,100,5\n", "A,NOR,2024-07,C,40,0,100,2\nA,NOR,2024-07-05,C,40,0,100,3\n")
    assert result.breaks == []  # A bare month against days alone says no more than the month.
    result = check("A,NOR,2024-07-12,C,40,0,100,5\n", "A,NOR,2024-07-05,C,40,0,100,5\n")
    assert [one.cause for one in result.breaks] == ["missing", "unexpected"]


def test_a_lacking_column_is_said_to_be_unchecked(enter, check):
    enter()
    rows = "NOR,2024-12,C,20,5\nNOR,2024-12,C,10,3\nNORF,2024-12,,,-2\nXYZ,2024-12,P,9,1\n"
    result = check(rows, header="product,expiry,call_put,strike,quantity\n")
    assert result.breaks == []
    assert [note.split()[0] for note in result.notes if "unchecked" in note] == ["account", "version", "size"]


def test_a_brokers_symbols_are_paired_by_isin(enter, check):
    enter()
    ours = "account,product,isin,expiry,call_put,strike,size,quantity\n"
    theirs = ours.replace("product", "UnderlyingSymbol")
    book = "A,NOR,DE000BRH2L06,2024-12,C,40,100,5\n"
    result = check("A,NRD,DE000BRH2L06,2024-12,C,20,100,5\n", book, header=theirs, book_header=ours)
    assert told(result) == [("size", 200, 100, "not adjusted")]


def test_what_cannot_be_calculated_is_a_break_until_the_price_comes(store, enter, check):
    action = enter("special_dividend", terms__special_dividend="5", terms__currency="EUR")
    waiting = check(RIGHT).breaks
    assert [(one.field, one.cause, one.action) for one in waiting] == [("adjustment", "not calculated", action)] * 3
    assert "closing price" in waiting[0].detail
    assert len(check(BOOK).breaks) == 3
    review.set_fields(store, action, {"cum_price": "10"}, "ann", "")
    assert (check(RIGHT).breaks, count_open(store)) == ([], 0)


def test_an_action_in_review_is_named_even_if_the_clearer_agrees(enter, check):
    enter(method="")
    result = check(RIGHT)
    assert (result.breaks, says(result, "needs review")) == ([], True)
    assert "needs review" in check(BOOK).breaks[0].detail


def test_approved_only_stops_the_rows_of_other_actions(enter, check):
    enter()
    assert ["not approved" in one.detail for one in check(RIGHT, approved_only=True).breaks] == [True] * 3


def test_an_undated_action_is_named_and_not_applied(enter, check):
    enter(day="")
    result = check(BOOK)
    assert result.breaks == []
    assert says(result, "is not applied: it has no date yet")


def test_an_unreadable_row_or_a_lacking_book_is_an_error_and_changes_nothing(store, check):
    check(RIGHT)
    before = open_breaks(store)
    with pytest.raises(ExdateError, match=r"clearer\.csv: row 2, strike"):
        check(BOOK.replace("40.00", "forty"))
    with pytest.raises(ExdateError, match="no book of a day before 2024-06-14"):
        check(BOOK, day=FRIDAY)
    assert open_breaks(store) == before != []


def test_breaks_stay_until_settled_or_corrected(store, enter, check):
    enter()
    half = RIGHT.replace("200,5", "200,6")
    wrong = half.replace("10,1", "10,2")
    first, second = check(wrong).breaks
    assert check(wrong).breaks == open_breaks(store) == [first, second]
    with pytest.raises(ExdateError, match="no break 99"):
        settle_breaks(store, [first.id, 99], "ann", "late trade")
    settle_breaks(store, [first.id], "ann", "late trade")
    assert check(wrong).breaks == [second]
    assert (check(half).breaks, count_open(store)) == ([], 0)
    assert store.column("SELECT why FROM history WHERE what = 'settled'") == ["late trade"]
    assert told(check(RIGHT.replace("200,5", "200,7"))) == [("quantity", 5, 7, "unexplained")]


def test_the_commands(store, enter, check, tmp_path):
    enter()
    check(RIGHT)
    (file := tmp_path / "clearer.csv").write_text(HEADER + RIGHT.replace("200,-2", "100,-2"))
    desk = ("--desk", tmp_path / "desk")
    done = exdate("reconcile", file, "--as-of", MONDAY, "--json", *desk)
    (line,) = map(json.loads, done.stdout.splitlines())
    wanted = {"account": "A", "product": "NORF", "field": "size", "expected": "200.0000", "found": "100"}
    assert (done.returncode, line | wanted) == (1, line)
    assert json.loads(exdate("breaks", "--json", *desk).stdout) == line
    assert "say why" in exdate("settle", line["id"], *desk).stderr
    assert exdate("settle", line["id"], "-m", "corrected", *desk).stdout == "1 break settled, 0 still open.\n"
    again = exdate("reconcile", file, "--as-of", MONDAY, *desk)
    assert (again.returncode, "settled already" in again.stderr) == (0, True)


WIDE = "account,product,isin,kind,expiry,call_put,strike,size,settlement_price,quantity,currency\n"
OLD_ISIN, NEW_ISIN, OTHER_ISIN = "DE000BRH2L06", "DE000HAL7714", "DE000KOR5521"
HELD = (
    f"A,NOR,{OLD_ISIN},option,2024-12,C,40,100,1.50,5,EUR\nB,NOR,{OLD_ISIN},option,2024-12,C,40,100,1.50,2,EUR\n"
    f"A,KORF,{OTHER_ISIN},future,2024-12,,,100,21.05,9,EUR\n"
)


@pytest.fixture
def wide(check):
    return lambda rows, book=HELD: check(rows, book, header=WIDE, book_header=WIDE)


def named(result):
    return [(one.account, one.field, one.expected, one.found, one.cause) for one in result.breaks]


@pytest.mark.parametrize(
    ("right", "wrong", "field"),
    [(OLD_ISIN, OTHER_ISIN, "isin"), ("EUR", "USD", "currency"), ("future", "dividend_future", "kind")],
)
def test_another_isin_currency_or_kind_is_a_break_of_that_account_alone(wide, right, wrong, field):
    result = wide(HELD.replace(right, wrong, 1))
    assert (named(result), result.matched) == ([("A", field, right, wrong, "unexplained")], 2)


def test_a_row_with_a_wrong_strike_still_has_its_currency_checked(wide):
    result = wide(HELD.replace("40,100,1.50,5,EUR", "41,100,1.50,5,USD"))
    assert [(one.field, one.found) for one in result.breaks] == [("strike", "41"), ("currency", "USD")]


def test_spellings_and_prices_are_no_breaks_and_what_is_not_compared_is_named(wide, check):
    rows = HELD.replace("option", "OPT").replace("future", "Futures").replace("EUR", "eur").replace("21.05", "22")
    result = wide(rows.replace(OLD_ISIN, OLD_ISIN.lower()).replace(OTHER_ISIN, ""))
    assert (result.breaks, result.matched) == ([], 3)
    assert says(result, "columns not compared: settlement_price")
    assert says(result, "isin is unchecked, as only one file gives it: 1")
    header = "account,product,expiry,call_put,strike,size,quantity,exchange\n"
    result = check("A,NOR,2024-12,C,40,100,5,Eurex\n", HELD, header=header, book_header=WIDE)
    assert says(result, "columns not compared: exchange, settlement_price")
    assert [note.split()[0] for note in result.notes if "unchecked" in note] == ["isin", "currency", "kind"]


def test_the_actions_new_isin_is_expected(enter, wide):
    enter(terms__new_isin=NEW_ISIN)
    split = HELD.replace("40,100", "20,200")
    assert wide(split.replace(OLD_ISIN, NEW_ISIN)).breaks == []
    assert named(wide(split.replace(OLD_ISIN, NEW_ISIN, 1))) == [("B", "isin", NEW_ISIN, OLD_ISIN, "not adjusted")]


def test_after_a_share_offer_the_bidders_isin_is_right(enter, wide):
    enter("merger", terms__old_shares="1", terms__new_shares="2", terms__other_isin=NEW_ISIN)
    assert wide(HELD.replace("40,100", "20,200").replace(OLD_ISIN, NEW_ISIN)).breaks == []


def test_a_new_isin_that_no_notice_gives_is_noted_unless_it_is_another_holdings(enter, wide):
    enter("stock_split,isin_change", terms__old_shares="1", terms__new_shares="2")
    result = wide(HELD.replace("40,100", "20,200").replace(OLD_ISIN, NEW_ISIN, 1).replace(OLD_ISIN, OTHER_ISIN))
    assert named(result) == [("B", "isin", OLD_ISIN, OTHER_ISIN, "unexplained")]
    assert says(result, "give no new one: 1")


@pytest.mark.parametrize(
    ("strike", "breaks"), [("4.00", []), ("400", [("currency", "GBX", "GBP")]), ("4.10", [("strike", "400", "410")])]
)
def test_pounds_and_pence_agree_where_the_amounts_do(wide, strike, breaks):
    rows = "A,LSB,,option,2024-12,C,{0},1000,,5,{1}\nA,LSBF,,future,2024-12,,,1000,,2,{1}\n"
    result = wide(rows.format(strike, "GBP"), rows.format("400", "GBp"))
    assert [(one.field, one.expected, one.found) for one in result.breaks] == breaks
    assert says(result, "between pounds and pence")
