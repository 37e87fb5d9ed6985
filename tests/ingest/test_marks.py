"""Words that stand on a notice, but not in its text."""

from email.message import EmailMessage
from io import BytesIO

import pytest
from exdate.app.reader.pipeline import read_bytes
from PIL import Image, ImageDraw
from reportlab.pdfgen.canvas import Canvas
from samples import read
from stories import dividend, eurex

NOTICE = eurex(dividend("2.00"), "2027-03-03", "2027-05-12")


def web_page(style="", more=""):
    lines = "".join(f"<p id='l{number}'>{line}</p>" for number, line in enumerate(NOTICE.splitlines()))
    return f"<html><style>{style}</style><body>{lines}{more}</body></html>"


@pytest.mark.parametrize(
    ("mark", "status"),
    [
        ("CANCELLED", "needs_review"),
        ("VOID", "needs_review"),
        ("Eurex Clearing AG", "ready"),
        ("CONFIDENTIAL", "ready"),
    ],
)
def test_diagonal_text_is_a_finding_unless_it_is_a_plain_watermark(mark, status):
    out = BytesIO()
    canvas = Canvas(out)
    for number, line in enumerate(NOTICE.splitlines()):
        for column, cell in enumerate(line.split("\t")):
            canvas.drawString(50 + 220 * column, 780 - 24 * number, cell)
    canvas.rotate(40)
    canvas.drawString(400, 100, mark)
    canvas.save()
    assert read(out.getvalue()).status == status


def test_words_that_a_style_sheet_adds_are_read_and_its_bullets_are_not():
    assert read(web_page('#l3::after { content: " - Cancellation" }')).event.stage == "cancellation"
    assert read(web_page('p::before { content: "\\2022 " }')).status == "ready"


def test_a_closed_dialog_is_hidden():
    result = read(web_page(more="<dialog><p>Effective Date: 5 May 2027</p></dialog>"))
    assert (str(result.event.effective_date), [finding.code for finding in result.findings]) == (
        "2027-05-12",
        ["unreliable_text"],
    )


@pytest.mark.parametrize(
    "words", ["Correction: the effective date is moved to 19 May 2027", "All of this holds one week later"]
)
def test_a_line_pasted_into_a_mail_as_a_picture_is_a_finding(words):
    picture, png = Image.new("L", (900, 70), "white"), BytesIO()
    ImageDraw.Draw(picture).text((10, 20), words, font_size=26)
    picture.save(png, "PNG")
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = "a@example.org", "b@example.org", "Notice"
    mail.set_content(web_page(more='<img src="cid:1">'), subtype="html")
    mail.add_related(png.getvalue(), "image", "png", cid="<1>")
    assert read_bytes(mail.as_bytes())[0].extraction.status == "needs_review"
