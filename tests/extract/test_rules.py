"""Each rule's own examples, and the parts that all rules stand on."""

import pytest
from exdate.extract.driver import in_order, run_rules
from exdate.extract.notice import Notice
from exdate.extract.qualifiers import qualifiers
from exdate.extract.rule import Rule
from exdate.extract.rules import RULES
from exdate.extract.text.patterns import Pattern
from exdate.extract.vocabulary import checked_table, lexicon
from exdate.ingest.text import text_document

EXAMPLES = [(rule.name, text, said) for rule in RULES for text, said in rule.examples.items()]


def notice(text):
    document = text_document(text + "\n")
    return Notice(document, 0, len(document.plain))


@pytest.mark.parametrize(("name", "text", "said"), EXAMPLES)
def test_example(name, text, said):
    read = notice(text)
    run_rules(read)
    statements = [str(statement) for statement in read.ledger.statements if statement.rule == name]
    assert set(said.split(" | ")) <= set(statements) if said else statements == [], statements


def test_every_rule_has_its_own_name_and_an_example():
    assert len({rule.name for rule in RULES}) == len(RULES)
    assert [rule.name for rule in RULES if not any(rule.examples.values())] == []


def test_a_rule_changes_nothing():
    for _, text, _ in EXAMPLES:
        read = notice(text)
        run_rules(read)
        before = repr((read.ledger, [(token.text, token.tags, token.value) for token in read.tokens]))
        for rule in RULES:
            list(rule.read(read))
        assert repr((read.ledger, [(token.text, token.tags, token.value) for token in read.tokens])) == before


def test_the_driver_orders_rules_by_their_needs():
    first, second = Rule("a.one", list, ("b",), {}), Rule("b.two", list, (), {})
    assert in_order([first, second]) == [second, first]
    with pytest.raises(ValueError, match="no rule or family"):
        in_order([first])
    with pytest.raises(ValueError, match="needs itself"):
        in_order([first, Rule("b.two", list, ("a.one",), {})])


@pytest.mark.parametrize(
    ("pattern", "text", "matched"),
    [
        ("@label.effective_date filler|':'* date", "The ex date is 3 May 2027.", ["ex date is 3 May 2027"]),
        ("from @money to money", "It rose from EUR 1 to EUR 2.", ["from EUR 1 to EUR 2"]),
        ("@close !money~2 money", "The closing price of Norda AG was EUR 2.", []),
        ("@close any~9 money", "We use the closing price. It pays EUR 2.", []),
        ("@kind code&!line", "Options ABC\nFutures\nABCF", ["Options ABC"]),
    ],
)
def test_patterns(pattern, text, matched):
    read = notice(text)
    assert [read.name(match.tokens) for match in read.match(Pattern(pattern))] == matched


def test_a_misspelt_concept_is_refused():
    with pytest.raises(ValueError, match="no concept"):
        Pattern("@clsoe money")
    with pytest.raises(ValueError, match=r"xx\.toml: clsoe is no concept"):
        checked_table("xx.toml", {"clsoe": ["cierre"]}, lexicon().concepts)
    with pytest.raises(ValueError, match="unbalanced"):
        checked_table("xx.toml", {"close": ["cierre{,s"]}, lexicon().concepts)


def test_every_qualifier_has_cues():
    assert {f"qualifier.{name}" for name in qualifiers()} == {
        c for c in lexicon().concepts if c.startswith("qualifier.")
    }


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        ("Norda S.A. has paid. The rest follows.", 2),
        ("It is listed by Norda S.A. The rest follows.", 2),
        ("The company has today announced the payment to all of\nNorda's holders, as it had done before\nEaster.", 1),
        ("Norda AG: Stock Split\nNorda AG will split its stock.", 2),
        ("1. Exercises\n- Cash is paid.\n- Nothing else is.", 3),
    ],
)
def test_sentences(text, sentences):
    assert len(notice(text).sentences) == sentences
