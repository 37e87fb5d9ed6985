"""What a person sees is read, what is hidden is not, and what was left out and could matter is a finding."""

import base64
import struct
import zipfile
from email.message import EmailMessage
from io import BytesIO

import compressed_rtf
import msgforge
import pypdfium2
import pytest
from exdate.app.reader.pipeline import read_bytes
from exdate.ingest import read_parts
from msgforge import _builder
from PIL import Image
from samples import BRENNHOLT, BRENNHOLT_PDF, facts, read

PDF = BRENNHOLT_PDF.read_bytes()


def seen(data):
    (part,) = read_parts(data)
    return " ".join(part.document.text.split()), part.document.doubts


def png(width, height):
    out = BytesIO()
    Image.new("L", (width, height)).save(out, "png")
    return out.getvalue()


def page(body, sheet=""):
    return f"<html><style>{sheet}</style><body>{body}</body></html>".encode()


def run(text, properties=""):
    return f"<r><rPr>{properties}</rPr><t>{text}</t></r>"


def docx(body, **parts):
    out = BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in {"document": body, **parts}.items():
            archive.writestr(f"word/{name}.xml", f'<root xmlns="urn:w">{content}</root>')
    return out.getvalue()


def mail(text, html=None):
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = "a@example.org", "b@example.org", "FW"
    message.set_content(text)
    if html:
        message.add_alternative(html, subtype="html")
    return message


def outcomes(data):
    return [(notice.extraction.part, notice.extraction.status) for notice in read_bytes(data)]


@pytest.mark.parametrize(
    ("attributes", "sheet"),
    [
        ("hidden", ""),
        ("class='a b'", "p > .a.b {display: none} .a {display: inline}"),
        ("id=x", "#x {visibility: hidden}"),
        ("", "@media screen {span {text-decoration: line-through}}"),
        ("style='opacity:0'", ""),
        ("style='font-size:0'", ""),
        ("style='color:#FEFEFE'", ""),
        ("style='color:navy;background:navy'", ""),
        ("style='position:absolute;left:-9999px'", ""),
        ("style='mso-hide:all'", ""),
    ],
)
def test_hidden_html_is_not_read(attributes, sheet):
    assert seen(page(f"<p>Dividend EUR <span {attributes}>1</span>2.40</p>", sheet)) == ("Dividend EUR 2.40", ())


@pytest.mark.parametrize(
    ("body", "sheet"),
    [
        ("<p>EUR 2.40</p>", "@media print {p {display: none}}"),
        ("<div style='background:navy'><p style='color:white'>EUR 2.40</p></div>", ""),
        ("<div style='font-size:0'><p style='font-size:12px'>EUR 2.40</p></div>", ""),
        ("EUR <input value='2.40'><input type=hidden value=7>", ""),
        ("<textarea>EUR 2.40</textarea>", ""),
        ("<div hidden class=preheader>Dividend of 3 May 2027</div><ul hidden><li>Dividends</ul>EUR 2.40", ""),
        ("<img src=a.png width=120 height=60>EUR 2.40", ""),
    ],
)
def test_an_ordinary_page_costs_no_review(body, sheet):
    assert seen(page(body, sheet)) == ("EUR 2.40", ())


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (page("<p>EUR 2.40</p><p hidden>The dividend amounts to EUR 2.60.</p>"), "Hidden text"),
        (page(f"a<img src='data:image/png;base64,{base64.b64encode(png(600, 300)).decode()}'>"), "picture"),
        (docx("<p><r><drawing><extent cx='5000000' cy='2000000'/><blip/></drawing></r></p>"), "picture"),
        (docx(run("a"), comments=f"<comment><p>{run('Now 2.60')}</p></comment>"), "Now 2.60"),
        (docx("<altChunk id='x'/>"), "inserted"),
        (docx("<p><r><object/></r></p>"), "embedded"),
        (rb"{\rtf1 a{\*\annotation Now 2.60}}", "Now 2.60"),
        (mail("Dividend EUR 2.60", "<p>Dividend EUR 2.40</p>").as_bytes(), "2.60"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_left_out_is_a_doubt(data, doubt):
    assert doubt in seen(data)[1][0]


@pytest.mark.parametrize("old", ["<vanish/>", "<strike/>", "<dstrike/>", "<color val='FFFFFF'/>", "<rStyle val='b'/>"])
def test_hidden_runs_of_a_docx(old):
    styles = "<style styleId='a'><rPr><vanish/></rPr></style><style styleId='b'><basedOn val='a'/></style>"
    shown = run("2.40", "<rStyle val='b'/><vanish val='false'/><strike val='0'/>")
    assert seen(docx(f"<p>{run('EUR ')}{run('1', old)}{shown}</p>", styles=styles)) == ("EUR 2.40", ())


def test_controls_boxes_and_notes_of_a_docx():
    white = run("Code", "<color val='FFFFFF'/>")
    cell = f"<tc><tcPr><shd fill='000080'/></tcPr><p>{white}</p></tc>"
    control = f"<sdt><sdtContent><tc><p>{run('ABC')}<r><endnoteReference id='2'/></r></p></tc></sdtContent></sdt>"
    box = f"<p><r><pict><txbxContent><p>{run('Box')}</p></txbxContent></pict></r></p>"
    data = docx(f"<tbl><tr>{cell}{control}</tr></tbl>{box}", endnotes=f"<endnote id='2'><p>{run('Note')}</p></endnote>")
    assert next(read_parts(data)).document.text == "Code\tABC\nBox\nNote\n"


def test_rtf():
    data = (
        rb"{\rtf1\ansi\ansicpg1250{\fonttbl{\f1\fcharset204 Arial;}}{\colortbl;\red255\green255\blue255;}"
        rb"Sp\'f3\'b3ka {\f1\'c0\'ce} \u8364? {\strike 9}{\v 8}{\deleted 7}{\cf1 6}2.40\par"
        rb"\trowd\cellx1\cellx2\intbl Code\cell ABC\cell\row\pard End}"
    )
    assert next(read_parts(data)).document.text == "Spółka АО € 2.40\nCode\tABC\nEnd\n"
    assert "incomplete" in next(read_parts(data[:-5])).error


def test_html_within_rtf():
    data = rb"{\rtf1\fromhtml1{\*\htmltag <p>}EUR {\*\htmltag <s>}9{\*\htmltag </s>}\htmlrtf x\htmlrtf0 2.40}"
    assert seen(data) == ("EUR 2.40", ())


@pytest.mark.parametrize("mark", ["<sup>1</sup>", "<sup>1)</sup>", "<sup>*</sup>"])
def test_a_footnote_mark_stays_apart(mark):
    result = read(
        f"<html><pre>{BRENNHOLT.replace('2.40', '2.40' + mark)}</pre><p>{mark} All times are local.</p>".encode()
    )
    assert (facts(result.event), result.status) == (facts(read(BRENNHOLT).event), "ready")


def test_a_related_notice_is_read_and_a_logo_is_not():
    message = mail("See below.")
    message.add_related(png(90, 40), "image", "png")
    message.add_related(PDF, "application", "pdf", filename="n.pdf")
    assert outcomes(message.as_bytes()) == [("n.pdf", "ready")]


def test_an_unreadable_attachment_is_a_finding_on_its_notice():
    message = mail(BRENNHOLT)
    message.add_attachment(b"\x00\x01\x02" * 99, "application", "octet-stream", filename="annex")
    assert outcomes(message.as_bytes()) == [("body", "needs_review"), ("annex", "unreadable")]


def test_a_correction_in_the_covering_text_is_a_finding():
    message = mail("The dividend was corrected to EUR 2.65.")
    message.add_attachment(PDF, "application", "pdf", filename="n.pdf")
    assert outcomes(message.as_bytes()) == [("n.pdf", "needs_review")]


def test_a_notice_embedded_in_a_pdf():
    cover, out = pypdfium2.PdfDocument.new(), BytesIO()
    cover.new_page(200, 200)
    cover.new_attachment("n.pdf").set_data(PDF)
    cover.save(out)
    assert outcomes(out.getvalue()) == [("n.pdf", "ready")]


def test_a_msg_with_its_attachments():
    inner = msgforge.Message(html_body=f"<pre>{BRENNHOLT}</pre>").as_bytes()
    outer = msgforge.Message(text_body="See both.").attach_bytes("n.pdf", PDF).attach_bytes("a.msg", inner)
    assert outcomes(outer.as_bytes()) == [("n.pdf", "ready"), ("a.msg/body", "ready")]
    assert "unreadable" in dict(outcomes(outer.as_bytes()[:3000])).values()


def test_an_embedded_message_with_a_compressed_body():
    file = next(kind for kind in vars(_builder).values() if hasattr(kind, "add_storage"))()
    file.add_stream(file.root, "__properties_version1.0", bytes(32))
    inner = file.add_storage(file.add_storage(file.root, "__attach_version1.0_#00000000"), "__substg1.0_3701000D")
    file.add_stream(inner, "__properties_version1.0", bytes(24))
    file.add_stream(inner, "__substg1.0_10090102", compressed_rtf.compress(rb"{\rtf1 EUR {\strike 9}2.40}"))
    assert seen(file.build()) == ("EUR 2.40", ())


def test_an_empty_body_does_not_cost_the_attachment():
    message = mail("", "<html><body> </body></html>")
    message.add_attachment(PDF, "application", "pdf", filename="n.pdf")
    assert outcomes(message.as_bytes()) == [("n.pdf", "ready")]


def test_html_that_is_too_deep_is_refused():
    assert "too deeply" in next(read_parts(page("<div>" * 3000 + "EUR 2.40"))).error


def test_winmail():
    attributes = [(0x9002, bytes(14)), (0x8010, b"n.pdf\0"), (0x800F, PDF)]
    data = b"\x78\x9f\x3e\x22\0\0" + b"".join(struct.pack("<BII", 2, k, len(v)) + v + b"\0\0" for k, v in attributes)
    assert outcomes(data) == [("n.pdf", "ready")]


@pytest.mark.parametrize(
    ("name", "code_pages"),
    [
        *((name, ("cp1250", "iso8859-2")) for name in ("Spółka Węglowa Śląsk", "ČEZ", "Plzeňský Prazdroj", "Erőmű")),
        *((name, ("cp1250", "iso8859-2")) for name in ("Komerční banka", "Żywiec", "Kęty, PLN", "Třinecké železárny")),
        *(
            (name, ("cp1250", "iso8859-2"))
            for name in ("Škoda Plzeň", "Pražská", "Dębica", "Śnieżka", "Končar", "Železiarne")
        ),
        *((name, ("cp1253", "iso8859-7")) for name in ("Ελληνικά Πετρέλαια", "ΟΠΑΠ Α.Ε.", "Άλφα Τράπεζα")),
        *((name, ("cp1251", "koi8-r")) for name in ("Северная Верфь", "ПАО Газпром", "ЛУКОЙЛ")),
    ],
)
def test_other_code_pages_are_read_or_doubted(name, code_pages):
    for code_page in code_pages:
        text, doubts = seen(f"The company {name} pays.".encode(code_page))
        assert name in text or "code page" in doubts[0], code_page


@pytest.mark.parametrize(
    "name",
    ["Société Générale", "Mærsk Ørsted", "Hermès", "Città è", "España", "São João", "£2 ½ m² © x", "Høegh Größe"],
)
def test_western_text_raises_no_doubt(name):
    assert seen(f"The company {name} pays.".encode("cp1252")) == (f"The company {name} pays.", ())
