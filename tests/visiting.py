"""Ways to visit the review page: as a script would, and in Chromium."""

import re
import socket
import threading
from contextlib import contextmanager

import uvicorn
from lxml import html
from playwright.sync_api import expect, sync_playwright
from starlette.testclient import TestClient

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
CHROMIUM = ("chromium", "chromium-browser", "google-chrome", "chrome")
DROP = """(target, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class Visitor(TestClient):
    def __init__(self, site, base_url="http://localhost:8765", **options):
        super().__init__(site, base_url=base_url, **options)

    def tree(self, path):
        response = self.get(path)
        assert response.status_code == 200, response.text
        return html.fromstring(response.text)

    def submit(self, path, file=None, **form):
        secret = re.search(r'name="secret" value="(.*?)"', self.get("/files").text)[1]
        headers = {"accept": "application/json"}
        return self.post(path, data={"secret": secret} | form, files=file and {"file": file}, headers=headers)


def words(element):
    return " ".join(element.text_content().split())


def table_rows(page, section):
    return [[words(cell) for cell in row] for row in page.xpath(f"//*[@id='{section}']//tbody/tr")]


@contextmanager
def served(site):
    """The socket listens before the server runs, so an early request waits and is not refused."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(site, log_level="warning", proxy_headers=False))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def browsing(site, chromium):
    """A page on which no script may fail."""
    with served(site) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page, errors = browser.new_page(base_url=address, viewport={"width": 1366, "height": 768}), []
        page.on("pageerror", lambda error: errors.append(error))
        expect.set_options(timeout=30_000)
        yield page
        assert errors == []
