"""Set a notice's text as a PDF, in one of several layouts. `python -m tests.typeset` rewrites the corpus PDFs."""

import re
from io import BytesIO
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable, Paragraph, SimpleDocTemplate, Spacer, Table

LAYOUTS = {
    "ruled": ("Helvetica", 1.0, [("GRID", (0, 0), (-1, -1), 0.5, colors.black)]),
    "bare": ("Times-Roman", 1.0, []),
    "shaded": ("Helvetica", 1.0, [("ROWBACKGROUNDS", (0, 0), (-1, -1), [colors.whitesmoke, colors.white])]),
    "narrow": ("Courier", 0.9, [("GRID", (0, 0), (-1, -1), 0.5, colors.black)]),
    "narrow-bare": ("Helvetica", 0.8, []),
}
CORPUS = Path(__file__).parent.parent / "corpus"
CORPUS_PDFS = {
    "eurex/brennholt-special-dividend": "ruled",
    "eurex/ostrava-lumen-demerger": "bare",
    "euronext/calanque-rights-issue": "bare",
    "euronext/duinrand-special-dividend-final": "shaded",
}


class Fraction(Flowable):
    def __init__(self, name, above, below, font):
        super().__init__()
        self.name, self.above, self.below, self.font, self.height = name, above, below, font, 34

    def draw(self):
        left = stringWidth(self.name, self.font, 10) + 4
        width = max(stringWidth(part, self.font, 10) for part in (self.above, self.below))
        self.canv.setFont(self.font, 10)
        self.canv.drawString(0, 14, self.name)
        self.canv.drawCentredString(left + width / 2, 21, self.above)
        self.canv.drawCentredString(left + width / 2, 7, self.below)
        self.canv.line(left, 17, left + width, 17)


def typeset(text, layout="ruled", **document):
    font, share, rules = LAYOUTS[layout]
    body = ParagraphStyle("body", fontName=font, fontSize=10, leading=12.5, spaceAfter=5)
    small = ParagraphStyle("cell", fontName=font, fontSize=8, leading=9.5)
    story = []
    for columns, lines in groupby(text.splitlines(), key=lambda line: line.count("\t") + 1):
        if columns > 1:
            rows = [[Paragraph(escape(cell), small) for cell in line.split("\t")] for line in lines]
            widths = [share * 480 / columns] * columns
            story += [
                Table(rows, widths, style=[("VALIGN", (0, 0), (-1, -1), "TOP"), *rules], hAlign="LEFT"),
                Spacer(0, 8),
            ]
            continue
        for line in filter(None, lines):
            line = re.sub(r"\\text\{([^}]*)\}", r"\1", line)
            fraction = re.fullmatch(r"\$\$(.*=) \\frac\{(.*)\}\{(.*)\}\$\$", line)
            story.append(Fraction(*fraction.groups(), font) if fraction else Paragraph(escape(line), body))

    def frame(canvas, _):
        canvas.setFont(font, 8)
        canvas.drawString(56, 810, "Sample notice on an invented issuer")
        canvas.drawRightString(540, 30, f"Page {canvas.getPageNumber()}")

    out = BytesIO()
    settings = {"pagesize": A4, "leftMargin": 50, "rightMargin": 50, "invariant": True} | document
    SimpleDocTemplate(out, **settings).build(story, onFirstPage=frame, onLaterPages=frame)
    return out.getvalue()


if __name__ == "__main__":
    for name, layout in CORPUS_PDFS.items():
        source = (CORPUS / "pdf-sources" / Path(name).name).with_suffix(".txt").read_text(encoding="utf-8")
        (CORPUS / "notices" / f"{name}.pdf").write_bytes(typeset(source, layout))
