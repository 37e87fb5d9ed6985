"""Take one made-up notice through a scratch desk, so that the first real one does not wait for libraries to load."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ..model import ExdateError
from .desk.incoming.intake import add_upload
from .desk.outgoing.reports import write_reports
from .desk.store import Store
from .reader.pool import Workers

NOTICE = (
    "Eurex Corporate Action Information",
    "Date: 7 December 2026",
    "Sample AG: Special Dividend",
    "Sample AG will pay a special dividend of EUR 1.00 per share.",
    "The ex date is 12 January 2027.",
    "The options SMP and the futures SMPF are adjusted by the R-factor method.",
)


def sample_pdf() -> bytes:
    text = "BT /F 11 Tf 22 TL 50 780 Td " + " ".join(f"({line}) Tj T*" for line in NOTICE) + " ET"
    objects = (
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources<</Font<</F 5 0 R>>>>>>",
        f"<</Length {len(text)}>>\nstream\n{text}\nendstream",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    )
    body, places = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        places += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    size = len(objects) + 1
    return (
        f"{body}xref\n0 {size}\n{places}trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF\n".encode()
    )


def warm_up(workers: Workers) -> None:
    """If it fails, the first notice is only slower."""
    with suppress(ExdateError, OSError), TemporaryDirectory() as scratch, Store(Path(scratch), create=True) as store:
        add_upload(store, workers, "sample.pdf", sample_pdf())
        write_reports(store)
