"""Starting a server and driving the page in a browser, for tests, benchmarks and pictures."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

WIDE, NARROW = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
TIMEOUT_MS = 120_000
COSTLY_LINK = "/?v=1&model_shows=error&model_duration=30&smoothing=0&array=circle"
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
_QUIET_FIREFOX = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,  # no DNS over HTTPS either
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "dom.push.connection.enabled": False,
}
_PROGRAMS = {
    "chromium": ["chromium", "chromium-browser", "google-chrome"],
    "firefox": ["firefox-esr", "firefox"],
}
SETTLED = """() => {
    const views = [...document.querySelectorAll(".srp-panel:not([hidden]) [data-view]")];
    const live = document.querySelector(".srpviz[data-live]:not([data-sending])");
    const early = document.getElementById("srp-early");
    const rests = (view) => ["done", "failed"].includes(view.dataset.state);
    return live && !early && views.length && views.every(rests);
}"""


def find_browser(name):
    """The program that SRPVIZ_CHROMIUM or SRPVIZ_FIREFOX names, or else the one on PATH."""
    programs = [os.environ.get(f"SRPVIZ_{name.upper()}"), *_PROGRAMS[name]]
    return next(filter(None, map(shutil.which, filter(None, programs))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright  # the other tests run without it

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser("chromium"), args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def firefox(downloads):
    """Stock Firefox, through its own Marionette protocol. It saves files to `downloads`."""
    from marionette_driver.marionette import Marionette

    prefs = _QUIET_FIREFOX | {"browser.download.folderList": 2, "browser.download.dir": downloads}
    log = os.path.join(downloads, "firefox.log")  # never os.devnull: Marionette deletes its log
    how = {"headless": True, "prefs": prefs, "gecko_log": log}
    browser = Marionette("127.0.0.1", free_port(), bin=find_browser("firefox"), **how)
    try:
        browser.start_session()
        browser.set_window_rect(**WIDE)
        yield browser
    finally:
        browser.cleanup()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serving(command=(sys.executable, "-m", "srpviz", "--no-browser"), **options):
    """Run a server on a free loopback port. Yields its address and its process."""
    port = free_port()
    with tempfile.TemporaryFile("w+") as log:
        if os.name == "posix":  # a shell's background job would hand on its deafness to Ctrl-C
            options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        process = subprocess.Popen([*command, f"--port={port}"], stdout=log, stderr=log, **options)
        try:
            deadline = time.monotonic() + 60
            while True:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise RuntimeError(f"the server did not start:\n{log.read()}")
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}", process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


class Visitor:
    """A browser tab. Console errors and attempts to leave loopback collect in `problems`."""

    def __init__(self, browser, size=WIDE, offline=True, **options):
        self.context = browser.new_context(viewport=size, has_touch=size == NARROW, **options)
        self.context.set_default_timeout(TIMEOUT_MS)
        self.page = self.context.new_page()
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._console)
        if offline:
            self.context.route(
                lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), self._refuse
            )

    def _console(self, message):
        if message.type == "error":
            self.problems.append(f"{message.text} at {message.location['url']}")

    def _refuse(self, route):
        self.problems.append(f"request to {route.request.url}")
        route.abort()

    def open(self, url):
        self.page.goto(url)
        return self

    def close(self):
        self.page.goto("about:blank")  # lets Voila shut the kernel down
        self.context.close()

    def find(self, selector):
        return self.page.locator(selector).locator("visible=true")

    def card(self, view):
        return self.find(f".srp-card[data-view={view}]")

    def wait(self, view, *states):
        states = ",".join(f"[data-state={state}]" for state in states or ["done"])
        self.page.wait_for_selector(f".srpviz:not([data-sending]) [data-view={view}]:is({states})")

    def settle(self):
        """Wait until all views on show are done, or have failed."""
        self.page.wait_for_function(SETTLED)
        return self

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).locator("visible=true").first.click()

    def preset(self, label):
        self.page.click(f'[data-preset="{label}"]')

    def slider(self, name):
        return self.find(f"[data-control={name}] input[type=range]")

    def slide(self, name, value):
        self.slider(name).fill(f"{value:g}")

    def choose(self, name, value):
        control = self.find(f"[data-control={name}]")
        if control.locator("select").count():
            control.locator("select").select_option(value)
        else:
            control.locator(f"button[value={value}]").click()

    def shown(self, name):
        return float(self.find(f"[data-control={name}] input[type=number]").input_value())

    def plotted(self, view, trace, key):
        return (
            self.card(view)
            .locator(".srp-graph:not([data-sketched])")
            .evaluate(
                """(graph, [trace, key]) => {
                const values = graph.data.find((t, n) => n === trace || t.name === trace)[key];
                return Array.from(values, (v) => (v?.length ? Array.from(v) : v));
            }""",
                [trace, key],
            )
        )

    def pixel(self, view, x, y):
        """Where the point (x, y) of a figure is on the screen, going by its axes."""
        area = self.card(view).locator(".nsewdrag")
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        (x0, x1), (y0, y1) = (
            self.card(view)
            .locator(".srp-graph")
            .evaluate("(graph) => [graph.layout.xaxis.range, graph.layout.yaxis.range]")
        )
        return (
            box["x"] + box["width"] * (x - x0) / (x1 - x0),
            box["y"] + box["height"] * (y1 - y) / (y1 - y0),
        )

    def download(self, view, label):
        self.card(view).locator("summary").click()
        with self.page.expect_download() as download:
            self.click(label)
        return download.value.path()
