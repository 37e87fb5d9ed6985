"""ISO 20022 messages. Each one that a test reads is also validated, where the schemas are beside the checkout."""

import zipfile
from functools import cache
from io import BytesIO
from typing import get_args

import pytest
from exdate.app.desk.action.cases import load_case
from exdate.app.desk.incoming import linking
from exdate.app.desk.outgoing.exports import export, seev_messages
from exdate.app.desk.reviewing import review
from exdate.app.desk.store import Store
from exdate.model.event import Action
from exdate.render import seev
from lxml import etree
from samples import BRENNHOLT, DUINRAND, ROOT, TEXTS, event

SCHEMAS = ROOT.parent / "shared" / "schemas"
CANCELLED = (
    DUINRAND[1]
    .replace("- Update", "- Cancellation")
    .replace("is raised from € 1.75 to € 1.90 per share", "is withdrawn")
)
NORDA, LUMA = "DE000BRH2L06", "NL0019DNR014"
# What the released version stored for a cancelled action.
RELEASED = b"""<?xml version='1.0' encoding='utf-8'?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:seev.031.001.16"><CorpActnNtfctn>
<NtfctnGnlInf><NtfctnId>EXDATE-1-1</NtfctnId><NtfctnTp>NEWM</NtfctnTp><PrcgSts><Cd><EvtCmpltnsSts>COMP</EvtCmpltnsSts>
<EvtConfSts>UCON</EvtConfSts></Cd></PrcgSts></NtfctnGnlInf>
<CorpActnGnlInf><CorpActnEvtId>EXDATE-1</CorpActnEvtId><EvtTp><Cd>DVCA</Cd></EvtTp>
<MndtryVlntryEvtTp><Cd>MAND</Cd></MndtryVlntryEvtTp>
<UndrlygScty><FinInstrmId><ISIN>NL0019DNR014</ISIN></FinInstrmId></UndrlygScty></CorpActnGnlInf>
<AcctDtls><ForAllAccts><IdCd>GENR</IdCd></ForAllAccts></AcctDtls>
<AddtlInf><AddtlTxt><Lang>en</Lang><AddtlInf>CANCELLED: the action will not take place.</AddtlInf></AddtlTxt></AddtlInf>
</CorpActnNtfctn></Document>
"""


@cache
def schema(version):
    path = SCHEMAS / f"{version}.xsd"
    return etree.XMLSchema(file=path) if path.is_file() else None


def parsed(xml):
    tree = etree.fromstring(xml)
    version = etree.QName(tree).namespace.removeprefix("urn:iso:std:iso:20022:tech:xsd:")
    assert (version, etree.QName(tree[0]).localname) in (
        ("seev.031.001.16", "CorpActnNtfctn"),
        ("seev.039.001.13", "CorpActnCxlAdvc"),
    )
    if validator := schema(version):
        validator.assertValid(tree)
    return tree


def found(tree, path):
    return tree.findall(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))


def text(tree, path):
    return " ".join(element.text for element in found(tree, path))


def sent(store, *actions):
    """Every export is made twice, and the second must change nothing."""
    messages = list(seev_messages(store, list(actions)))
    assert list(seev_messages(store, list(actions))) == messages
    return [parsed(xml) for _, xml in messages]


def story(store, *actions):
    return [
        f"{text(tree, 'NtfctnTp') or text(tree, 'CxlRsnCd')} {text(tree, 'CorpActnEvtId')} {text(tree, 'EvtTp/Cd')}"
        for tree in sent(store, *actions)
    ]


def correct(store, action, **texts):
    review.set_fields(store, action, texts, "analyst")


def message(actions, **terms):
    action = event(actions, isin=NORDA, **terms)
    return parsed(seev.notification("M", None, "E", action, None, [], confirmed=False))


def money(tree, path="GrssDstrbtnRate/Amt"):
    return [f"{amount.get('Ccy')} {amount.text}" for amount in found(tree, path)]


def test_updates_are_replacement_messages_and_sent_ones_never_change(store, take):
    action = [take(notice) for notice in DUINRAND][-1]
    first = dict(seev_messages(store, [action]))
    correct(store, action, **{"terms.special_dividend": "1.95"})
    assert first.items() < dict(seev_messages(store, [action])).items()
    trees = sent(store, action)
    assert [text(tree, "NtfctnTp") for tree in trees] == ["NEWM", "REPL", "REPL", "REPL"]
    assert [text(tree, "Amt") for tree in trees] == ["1.75", "1.90", "1.90", "1.95"]
    assert text(trees[3], "PrvsNtfctnId/Id") == text(trees[2], "NtfctnId")


@pytest.mark.parametrize("exported_between", [False, True])
def test_a_cancellation_follows_its_announcement(store, take, exported_between):
    take(DUINRAND[0])
    if exported_between:
        sent(store, 1)
    take(CANCELLED)
    assert story(store, 1) == ["NEWM EXDATE-1 DVCA", "WITH EXDATE-1 DVCA"]
    review.decide(store, 1, "approved", "analyst")
    assert [text(tree, "ISIN") for tree in sent(store, 1)] == ["NL0019DNR014"] * 2


def test_a_cancellation_names_the_event_as_it_was_sent(store, take):
    sent(store, take(DUINRAND[0]))
    correct(store, 1, actions="rights_issue", isin=NORDA, stage="cancellation")
    assert story(store, 1) == ["NEWM EXDATE-1 DVCA", "WITH EXDATE-1 DVCA"]
    assert text(sent(store, 1)[1], "ISIN") == "NL0019DNR014"


def test_a_lone_cancellation_announces_nothing(store, take):
    assert story(store, take(TEXTS["quercy-hotels-cancellation"])) == ["WITH EXDATE-1 RHTS"]


def test_a_revived_action_is_a_new_event(store, take):
    take(DUINRAND[0])
    sent(store, take(CANCELLED))
    take(DUINRAND[2])
    revived = sent(store, 1)[-1]
    assert not found(revived, "PrvsNtfctnId")
    assert "cancelled event EXDATE-1." in text(revived, "AddtlTxt/AddtlInf")
    correct(store, 1, **{"terms.special_dividend": "1.95"})
    assert text(sent(store, 1)[-1], "PrvsNtfctnId/Id") == "EXDATE-1-3"
    correct(store, 1, stage="cancellation")
    assert story(store, 1)[1:] == ["WITH EXDATE-1 DVCA", *(f"{k} EXDATE-1-R1 DVCA" for k in ("NEWM", "REPL", "WITH"))]


def test_a_cancellation_that_was_overtaken_before_any_export_is_not_sent(store, take):
    for notice in (DUINRAND[0], CANCELLED, DUINRAND[2]):
        take(notice)
    assert story(store, 1) == ["NEWM EXDATE-1 DVCA", "REPL EXDATE-1 DVCA"]


def test_a_rejection_takes_back_only_what_was_sent(store, take):
    sent(store, take(DUINRAND[0]))
    for action in (1, take(BRENNHOLT)):
        review.decide(store, action, "rejected", "analyst", "not ours")
    assert story(store, 1, 2) == ["NEWM EXDATE-1 DVCA", "PROC EXDATE-1 DVCA"]


def test_a_link_takes_back_the_absorbed_action_and_unlinking_revives_it(store, take):
    sent(store, take(DUINRAND[0]), take(TEXTS["calanque-rights-issue"]))
    linking.link(store, 1, 2, "analyst", force=True)
    assert story(store, 1)[:3] == ["NEWM EXDATE-2 RHTS", "PROC EXDATE-2 RHTS", "NEWM EXDATE-1 DVCA"]
    assert "EXDATE-1" in text(sent(store, 1)[1], "CxlRsn")
    assert story(store, 1, 2) == story(store, 1)
    linking.unlink(store, 1, 2, "analyst")
    assert story(store, 2)[2:] == ["NEWM EXDATE-2-R1 RHTS"]


def in_doubt(store, take):
    """Only Euronext calls off the dividend."""
    take(BRENNHOLT.replace("DE000BRH2L06", "NL0019DNR014").replace("12 January 2027", "15 December 2026"))
    action = take(CANCELLED)
    report = load_case(store, action).report
    assert (report.status, "stage" in [finding.field for finding in report.findings]) == ("needs_review", True)
    return action


def test_a_cancellation_in_doubt_leaves_the_event_open_until_it_is_approved(store, take):
    take(DUINRAND[0])
    in_doubt(store, take)
    assert story(store, 1) == ["NEWM EXDATE-1 DVCA", "REPL EXDATE-1 DVCA"]
    last = sent(store, 1)[-1]
    assert (text(last, "EvtCmpltnsSts"), text(last, "EvtConfSts")) == ("INCO", "UCON")
    assert "in doubt" in text(last, "AddtlTxt/AddtlInf")
    review.decide(store, 1, "approved", "analyst", "the issuer confirms it")
    assert story(store, 1)[2:] == ["WITH EXDATE-1 DVCA"]
    assert text(sent(store, 1)[-1], "EvtConfSts") == "CONF"


def test_a_lone_cancellation_in_doubt_waits(store, take):
    assert story(store, in_doubt(store, take)) == []


def test_a_released_message_keeps_its_bytes_and_gets_its_cancellation(store, take):
    take(DUINRAND[0])
    take(CANCELLED)
    with store.transaction():
        store.run("INSERT INTO messages VALUES (1, 1, ?)", RELEASED)
    assert story(store, 1) == ["NEWM EXDATE-1 DVCA", "WITH EXDATE-1 DVCA"]
    assert next(seev_messages(store, [1])) == ("EXDATE-1-1.xml", RELEASED)


@pytest.mark.parametrize(
    ("actions", "terms", "code", "isin"),
    [
        ("special_dividend", {"other_name": "Luma", "other_isin": LUMA}, "SOFF", LUMA),
        ("capital_repayment", {"other_name": "Luma"}, "SOFF", ""),
        ("special_dividend", {"other_isin": NORDA}, "DVSE", NORDA),
        ("special_dividend", {}, "DVSE", ""),
        ("demerger", {"other_isin": LUMA}, "SOFF", LUMA),
        ("bonus_issue", {}, "BONU", NORDA),
    ],
)
def test_a_payment_in_shares_is_not_cash(actions, terms, code, isin):
    tree = message(actions, old_shares=23, new_shares=2, **terms)
    assert (text(tree, "EvtTp/Cd"), text(tree, "OptnTp/Cd"), found(tree, "CshMvmntDtls")) == (code, "SECU", [])
    assert (text(tree, "SctyDtls/FinInstrmId/ISIN"), text(tree, "CdtDbtInd")) == (isin, "CRDT")
    assert [text(tree, f"AddtlQtyForExstgScties/QtyToQty/Qty{n}") for n in (1, 2)] == ["2", "23"]


@pytest.mark.parametrize(
    ("actions", "terms", "unknown"),
    [
        ("special_dividend", {"other_name": "Luma"}, "UKWN"),
        ("demerger reverse_split", {"old_shares": 5, "new_shares": 4}, "UKWN UKWN"),
    ],
)
def test_a_share_ratio_is_never_guessed(actions, terms, unknown):
    tree = message(actions, **terms)
    assert (text(tree, "EvtTp/Cd"), text(tree, "NotSpcfdRate"), found(tree, "QtyToQty")) == ("SOFF", unknown, [])


@pytest.mark.parametrize(("actions", "code"), [("special_dividend", "SOFF"), ("special_dividend bonus_issue", "BONU")])
def test_cash_and_shares_are_both_shown(actions, code):
    tree = message(actions, special_dividend="0.50", old_shares=10, new_shares=1, other_name="Luma")
    assert (text(tree, "EvtTp/Cd"), text(tree, "OptnTp/Cd")) == (code, "CASE")
    assert (money(tree), text(tree, "Qty1"), text(tree, "Qty2")) == (["EUR 0.50"], "1", "10")


def test_a_consolidation_replaces_the_old_share():
    tree = message("reverse_split", old_shares=12, new_shares=11, new_isin=LUMA)
    assert text(tree, "SctiesMvmntDtls/CdtDbtInd") == "DBIT CRDT"
    assert text(tree, "SctyDtls/FinInstrmId/ISIN") == f"{NORDA} {LUMA}"
    assert [text(tree, f"NewToOd/QtyToQty/Qty{n}") for n in (1, 2)] == ["11", "12"]


def test_two_payments_are_two_movements():
    tree = message("special_dividend capital_repayment", special_dividend="1.00", capital_repayment="0.25")
    assert money(tree) == ["EUR 1.00", "EUR 0.25"]


@pytest.mark.parametrize(
    ("move", "old", "new", "per_new", "rate"),
    [
        ("reverse_split", 5, 4, True, "1.20"),
        ("reverse_split", 5, 4, False, "1.50"),
        ("reverse_split", 16, 15, True, "1.40625"),
        ("stock_split", 1, 3, True, "4.50"),
        ("bonus_issue", 10, 1, True, "1.65"),
    ],
)
def test_a_rate_is_per_old_share(move, old, new, per_new, rate):
    terms = {"old_shares": old, "new_shares": new, "cash_per_new_share": per_new}
    assert money(message(f"capital_repayment {move}", capital_repayment="1.50", **terms)) == [f"EUR {rate}"]


@pytest.mark.parametrize(
    ("currency", "amount", "old", "new", "total"),
    [("EUR", "1.29", 17, 16, "EUR 20.64"), ("GBX", "102", 11, 6, "GBP 6.12")],
)
def test_a_rate_that_does_not_terminate_is_an_amount_for_a_quantity(currency, amount, old, new, total):
    terms = {"old_shares": old, "new_shares": new, "cash_per_new_share": True, "currency": currency}
    tree = message("capital_repayment reverse_split", capital_repayment=amount, **terms)
    assert (money(tree), money(tree, "PricVal"), text(tree, "FinInstrmQty/Unit")) == ([], [total], str(old))
    assert f"{total} for every {old} held" in text(tree, "AddtlTxt/AddtlInf")


@pytest.mark.parametrize(
    ("terms", "remark"),
    [
        ({"special_dividend": "1.50", "cash_per_new_share": True}, "per old share: not known"),
        ({"special_dividend": "0.00000000000001"}, "exactly EUR 1/100000000000000"),
    ],
)
def test_a_rate_that_cannot_be_given_is_unknown(terms, remark):
    tree = message("special_dividend reverse_split", **terms)
    assert (money(tree), text(tree, "GrssDstrbtnRate/NotSpcfdRate")) == ([], "UKWN")
    assert remark in text(tree, "AddtlTxt/AddtlInf")


@pytest.mark.parametrize("name", ["special_dividend", "capital_repayment"])
@pytest.mark.parametrize(
    ("currency", "amount", "rate"), [("GBX", "38", "0.38"), ("GBp", "102.5", "1.025"), ("GBP", "38", "38")]
)
def test_pence_are_converted_to_pounds(name, currency, amount, rate):
    assert money(message(name, currency=currency, **{name: amount})) == [f"GBP {rate}"]


@pytest.mark.parametrize("action", get_args(Action))
def test_every_kind_of_action_can_be_notified_and_cancelled(action):
    notified = message(action)
    subject = seev.subject_in(etree.tostring(notified))
    cancelled = parsed(seev.cancellation(subject, "WITH", "x" * 200, ["y" * 9000], confirmed=False))
    for path in ("CorpActnEvtId", "EvtTp/Cd", "MndtryVlntryEvtTp/Cd"):
        assert text(cancelled, path) == text(notified, path) != ""


def test_every_message_of_the_corpus_is_valid(corpus_desk):
    out = BytesIO()
    with Store(corpus_desk) as store:
        export(store, "seev", "zip", store.column("SELECT id FROM actions WHERE merged_into IS NULL"), out)
    archive = zipfile.ZipFile(out)
    trees = [parsed(archive.read(name)) for name in archive.namelist()]
    assert len(trees) == 17
    assert [text(tree, "EvtTp/Cd") for tree in trees if found(tree, "CxlRsnCd")] == ["RHTS"]
    assert ["GBP 0.38"] in map(money, trees)
