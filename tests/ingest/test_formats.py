import zipfile
from email.message import EmailMessage
from html import escape
from io import BytesIO

import pytest
from exdate.app.reader.pipeline import read_bytes
from exdate.ingest import limits, read_parts
from samples import BRENNHOLT, BRENNHOLT_PDF, TEXTS, facts, read

CALANQUE = TEXTS["calanque-rights-issue"]
WEIDACH = TEXTS["weidach-kapitalerhoehung"]


def zipped(**members):
    out = BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def marked_up(text, paragraph, row, cell):
    return "".join(
        row.format("".join(cell.format(escape(part)) for part in line.split("\t")))
        if "\t" in line
        else paragraph.format(escape(line))
        for line in text.splitlines()
    )


def as_html(text):
    body = marked_up(text, "<p>{}</p>", "<table><tr>{}</tr></table>", "<td>{}</td>")
    return f"<html><script>var fee = 'EUR 9.99'</script><nav>Stock split</nav><body>{body}</body></html>".encode()


def as_docx(text):
    paragraph = "<w:p><w:r><w:t>{}</w:t></w:r><w:del><w:r><w:t>EUR 9.99</w:t></w:r></w:del></w:p>"
    body = marked_up(text, paragraph, "<w:tbl><w:tr>{}</w:tr></w:tbl>", f"<w:tc>{paragraph}</w:tc>")
    return zipped(**{"word/document.xml": f'<w:document xmlns:w="urn:w"><w:body>{body}</w:body></w:document>'})


def mail(body, attachment=None):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "a@example.org", "b@example.org", "FW"
    message.set_content(body, charset="iso-8859-15", cte="quoted-printable")
    if attachment:
        message.add_attachment(attachment, "application", "octet-stream", filename="notice")
    return message.as_bytes()


@pytest.mark.parametrize(
    "form",
    [
        as_html,
        as_docx,
        mail,
        lambda text: mail("".join(f"> {line}\n" for line in text.splitlines())),
        lambda text: zipped(inner=zipped(notice=text)),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode().decode("cp1252", "ignore").encode(),
        *(lambda text, name=name: text.encode(name) for name in ("utf-16", "utf-16-be", "utf-32", "cp1252", "cp858")),
    ],
)
@pytest.mark.parametrize("text", [WEIDACH, TEXTS["meuse-papier-takeover"]], ids=["german", "euro-sign"])
def test_every_form_reads_as_the_text_does(text, form):
    result = read(form(text))
    assert (facts(result.event), result.status) == (facts(read(text).event), "ready")


def test_a_pdf_is_found_by_its_content():
    pdf = BRENNHOLT_PDF.read_bytes()
    for data in (b"HTTP junk\r\n\r\n" + pdf, mail("See the attachment.", pdf)):
        assert facts(read(data).event) == facts(read(BRENNHOLT).event)


def test_evidence_indexes_the_original_text_despite_markup():
    for text in (CALANQUE, TEXTS["tessin-optik-split"]):
        evidence = read(text).evidence
        assert {text[place.start : place.end] == place.text for place in evidence.values()} == {True}
        assert evidence["effective_date"].text in ("22 December 2026", "19 January 2027")


@pytest.mark.parametrize(
    "fraction",
    ["<span class=f><span>a - b</span><span>c</span></span>", "<math><mfrac><mi>a - b</mi><mi>c</mi></mfrac></math>"],
)
def test_a_stacked_fraction_in_html(fraction):
    (part,) = read_parts(f"<html><p>R = {fraction}</p>".encode())
    assert part.document.plain == "R = (a - b) / (c)\n"


def test_one_bad_member_does_not_cost_the_others():
    results = [notice.extraction for notice in read_bytes(zipped(bad=b"\x00\x01\x02" * 99, good=BRENNHOLT))]
    assert [(result.part, result.status) for result in results] == [("bad", "unreadable"), ("good", "ready")]


@pytest.mark.parametrize(
    ("limit", "value", "data", "message"),
    [
        ("FILE_BYTES", limits.MB, b"a" * (limits.MB + 1), "limit of 1 MB"),
        ("EXPANDED_BYTES", limits.MB, zipped(a=b"a" * 2 * limits.MB), "expands to more than"),
        ("MEMBERS", 1, zipped(a="a", b="b"), "limit of 1 files"),
        ("NESTING", 1, zipped(a=zipped(b="b")), "nested deeper"),
        ("CHARACTERS", 10, b"more than ten", "limit of 10 characters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_past_a_limit_comes_a_clear_refusal(monkeypatch, limit, value, data, message):
    monkeypatch.setattr(limits, limit, value)
    assert message in next(read_parts(data)).error


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "is empty"), (b"PK\x03\x04cut", "damaged"), (b"\xd0\xcf\x11\xe0", "save it as"), (b"\x89PNG cut", "image")],
)
def test_an_unreadable_file_says_why(data, message):
    result = read(data)
    assert result.status == "unreadable"
    assert message in result.findings[0].message


def test_a_part_keeps_its_four_released_fields():
    (part,) = read_parts(b"From: a@example.org\nTo: b@example.org\nMIME-Version: 1.0\n\nA few words.")
    name, document, error, mailed = part
    assert (name, document.text.strip(), error, mailed, part.mailed) == ("body", "A few words.", None, True, True)
