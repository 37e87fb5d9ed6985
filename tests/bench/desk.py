"""Pages and commands on a large desk."""

from exdate.app.reader.pipeline import read_bytes

from .measuring import browsing, measured, page_milliseconds
from .notices import MANY, full_folder, numbered_notice


def measure(work):
    _, desk = full_folder(work)
    with browsing(desk) as client:
        for path in ("/queue", "/queue?q=abcde", "/calendar?month=2024-05", f"/actions/{MANY // 2}"):
            client.get(path)
            print(f"page {path} with {MANY:,} events: {page_milliseconds(client, path):.0f} ms")
    (work / "event.json").write_text(read_bytes(numbered_notice(1).encode())[0].extraction.model_dump_json())
    for arguments in (
        ["--help"],
        ["list", "abcde", "--desk", desk],
        ["adjust", work / "event.json", "--cum-price", "40"],
    ):
        print(f"exdate {arguments[0]}: {min(measured(*arguments)[0] for _ in range(3)):.2f} s")
