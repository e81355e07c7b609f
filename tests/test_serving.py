"""What the `srpviz` server does for a page: before its kernel is there, and when either ends."""

import re
import signal
import time
import urllib.error
import urllib.request
from http.client import HTTPConnection

import numpy as np
import psutil
import pytest

import srpviz
from srpviz.cli.hosting import PLOTLY

from .driving import COSTLY_LINK, serving


@pytest.fixture(scope="module")
def running():
    """The last test stops it."""
    with serving() as started:
        yield started


def wait_for_map(visitor, state):
    visitor.page.wait_for_selector(f"[data-view=model_map][data-state={state}]")


def test_a_slider_is_answered_before_the_page_has_a_kernel(running, visit):
    visitor = visit("about:blank")
    visitor.page.route("**/voila.js", lambda route: route.fulfill(content_type="text/javascript"))
    visitor.open(running[0] + "/?spacing=0.1")
    for sur_db in 10, 3:
        visitor.slide("sur_db", sur_db)
        wait_for_map(visitor, "done")
        x, y, z = (visitor.plotted("model_map", 0, axis) for axis in "xyz")
        expected = srpviz.p_avg(np.stack(np.meshgrid(x, y), axis=-1), sur_db=sur_db, spacing=0.1)
        np.testing.assert_allclose(z, expected, atol=1e-3)
    assert visitor.find("[data-live]").count() == 0


def test_a_costly_link_has_controls_at_once_and_can_be_cancelled(running, visit):
    visitor, held, server = visit("about:blank"), [], psutil.Process(running[1].pid)
    visitor.page.route("**/voila.js", lambda route: held.append(route))
    before = server.cpu_times().user
    visitor.page.goto(running[0] + COSTLY_LINK, wait_until="commit")
    cancel = visitor.card("model_map").get_by_role("button", name="Cancel")
    for part in visitor.slider("aux_x"), visitor.card("model_map").locator("progress"), cancel:
        part.wait_for()
    while not held:
        visitor.page.wait_for_timeout(100)
    held[0].continue_()
    visitor.find("[data-live]").wait_for()
    kernel = max(server.children(), key=psutil.Process.create_time)
    cancel.click()
    wait_for_map(visitor, "cancelled")
    cancelled = kernel.cpu_times().user
    while kernel.cpu_percent(0.5) > 5:
        assert kernel.cpu_times().user - cancelled < 10  # the map takes several times as long
    assert server.cpu_times().user - before < 5  # it has left the map to the kernel


def test_scripts_are_compressed_and_no_other_folder_is_served(running):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert direct.open(running[0] + "/srpviz/plotly.min.js").headers["Content-Encoding"] == "gzip"
    for path in "absent.js", "%2e%2e/__init__.py":
        with pytest.raises(urllib.error.HTTPError, match=r"40[34]"):
            direct.open(f"{running[0]}/srpviz/{path}")


def test_a_caption_lies_under_its_title_in_a_figure_drawn_out_of_view(visit):
    page = visit("about:blank").page
    page.add_script_tag(path=PLOTLY)
    title, caption = page.evaluate(
        """async (figure) => {
            const graph = document.body.appendChild(document.createElement("div"));
            graph.hidden = true;
            await Plotly.newPlot(graph, JSON.parse(figure));
            graph.hidden = false;
            const lines = graph.querySelectorAll(".g-gtitle :is(text, .line):not(:has(.line))");
            return [...lines].map((line) => line.getBoundingClientRect().toJSON());
        }""",
        srpviz.plot.coherence().to_json(),
    )
    assert 0 <= title["top"] < title["bottom"] <= caption["top"]


def test_ctrl_c_ends_a_kernel_that_was_already_told_to_end():
    with serving() as (address, process):
        connection = HTTPConnection(address.removeprefix("http://"))
        connection.request("GET", "/voila/render/sliders.ipynb")
        kernel_id = re.search(r"page/([\w-]+)", connection.getresponse().read().decode())[1]
        (kernel,) = psutil.Process(process.pid).children()
        kernel.suspend()  # so that it takes its time
        connection.request(
            "POST", f"/voila/api/shutdown/{kernel_id}?_xsrf=ab", headers={"Cookie": "_xsrf=ab"}
        )
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 0
    if left := kernel.is_running():
        kernel.kill()
    assert not left


def test_the_page_says_when_the_server_is_silent_and_ctrl_c_ends_all_work(running, visit):
    address, process = running
    visitor, server = visit(address + COSTLY_LINK), psutil.Process(process.pid)
    visitor.find("[data-live]").wait_for()
    notice = visitor.find(":text('does not answer')")
    server.suspend()
    try:
        visitor.slide("aux_x", 1)
        notice.wait_for()
    finally:
        server.resume()
    notice.wait_for(state="detached")

    assert visitor.card("model_map").get_attribute("data-state") in ("waiting", "refining")
    kernels = server.children()
    server.send_signal(signal.SIGINT)
    assert process.wait(10) == 0  # the map would take several times as long
    assert kernels
    assert not any(kernel.is_running() for kernel in kernels)
    visitor.slide("aux_x", 0.5)
    notice.wait_for()
    visitor.open("about:blank").problems.clear()  # the browser logs each failed connection
