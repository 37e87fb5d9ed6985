"""A letter as a mail draft, which a mail program opens for addressing and sending."""

import unicodedata
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP

from .sections import View

UNPRINTABLE = ("Cc", "Cf", "Cs")


def one_line(text: str) -> str:
    """A mail program would decode "=?", and so could be made to find a line break after all."""
    visible = "".join(" " if unicodedata.category(letter) in UNPRINTABLE else letter for letter in text)
    return " ".join(visible.split()).replace("=?", "= ?")


def mail_draft(view: View, pdf: bytes, name: str) -> bytes:
    """It has no sender, recipient or date: exdate knows no addresses, and sends nothing."""
    message = EmailMessage(SMTP.clone(refold_source="none"))
    mark = f"{view.mark.upper()}: " if view.mark else ""
    subject = one_line(f"{mark}{view.kind}: {view.title} (account {view.account})")
    # The policy's own folding can move a whole subject to the second line, where it gains a space.
    message.set_raw("Subject", Header(subject, header_name="Subject").encode())
    message["X-Unsent"] = "1"
    paragraphs = [text for section in view.sections if section.lead or section.alert for text in section.paragraphs]
    closing = f"The attached letter gives the details for your account {one_line(view.account)}."
    body = ("Dear client,", *paragraphs, closing, f"Yours faithfully,\n{view.firm}".strip(), view.disclaimer)
    message.set_content("\n\n".join(body), cte="quoted-printable")
    message.add_attachment(pdf, maintype="application", subtype="pdf", filename=name)
    return message.as_bytes()
