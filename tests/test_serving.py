"""What the `srpviz` server does for a page: before its kernel is there, and when either ends."""

import json
import os
import re
import shutil
import signal
import sys
import time
import urllib.error
from contextlib import suppress
from http.client import HTTPConnection

import nbformat
import numpy as np
import psutil
import pytest

import srpviz
from srpviz.cli import notebooks
from srpviz.cli.hosting import PLOTLY

from .driving import COSTLY_LINK, DIRECT, Visitor, serving, wait_until

posix_only = pytest.mark.skipif(os.name != "posix", reason="it sends the signals of POSIX")


def wait_for_map(visitor, state):
    visitor.page.wait_for_selector(f"[data-view=model_map][data-state={state}]")


def test_a_slider_is_answered_before_the_page_has_a_kernel(running, visit):
    visitor = visit("about:blank")
    visitor.page.route("**/voila.js", lambda route: route.fulfill(content_type="text/javascript"))
    visitor.open(running.address + "/?spacing=0.1")
    for sur_db in 10, 3:
        visitor.slide("sur_db", sur_db)
        wait_for_map(visitor, "done")
        x, y, z = (visitor.plotted("model_map", 0, axis) for axis in "xyz")
        expected = srpviz.p_avg(np.stack(np.meshgrid(x, y), axis=-1), sur_db=sur_db, spacing=0.1)
        np.testing.assert_allclose(z, expected, atol=1e-3)
    assert visitor.find("[data-live]").count() == 0


def test_a_costly_link_has_controls_at_once_and_can_be_cancelled(running, visit):
    visitor = visit("about:blank")
    held = []
    server = psutil.Process(running.process.pid)
    visitor.page.route("**/voila.js", lambda route: held.append(route))
    before = server.cpu_times().user
    visitor.page.goto(running.address + COSTLY_LINK, wait_until="commit")
    cancel = visitor.card("model_map").get_by_role("button", name="Cancel")
    for part in visitor.slider("aux_x"), visitor.card("model_map").locator("progress"), cancel:
        part.wait_for()
    while not held:
        visitor.page.wait_for_timeout(100)
    held[0].continue_()
    visitor.find("[data-live]").wait_for()
    kernel = max(running.kernels(), key=psutil.Process.create_time)
    cancel.click()
    wait_for_map(visitor, "cancelled")
    cancelled = kernel.cpu_times().user
    while kernel.cpu_percent(0.5) > 5:
        assert kernel.cpu_times().user - cancelled < 10  # the map takes several times as long
    assert server.cpu_times().user - before < 5  # it has left the map to the kernel


def test_scripts_are_compressed_and_no_other_folder_is_served(running):
    script = DIRECT.open(running.address + "/srpviz/plotly.min.js")
    assert script.headers["Content-Encoding"] == "gzip"
    for path in "absent.js", "%2e%2e/__init__.py":
        with pytest.raises(urllib.error.HTTPError, match=r"40[34]"):
            DIRECT.open(f"{running.address}/srpviz/{path}")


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


def test_a_closed_page_ends_its_kernel_and_the_terminal_stays_quiet(running, browser):
    others = running.kernels()
    visitor = Visitor(browser)
    visitor.open(running.address).settle()
    [kernel] = running.kernels() - others
    visitor.close()
    assert psutil.wait_procs([kernel], timeout=60)[1] == []
    assert "websocket_ping" not in running.terminal()
    assert "has failed" not in running.terminal()


FAILING_CELLS = {
    "raises": ("import no_such_module", "No module named 'no_such_module'"),
    "dies": ("import os; os._exit(1)", "Kernel died"),
}


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """A server with notebooks that fail, for a user whose Jupyter has a `python3` of its own.

    While the file `broken` exists, its kernels do not start. Yields it and that file's path.
    """
    home = tmp_path_factory.mktemp("Übung")
    folder = home / "notebooks"
    shutil.copytree(notebooks.folder(), folder)
    lesson = nbformat.read(folder / "lesson-1.ipynb", 4)
    for name, (code, _) in FAILING_CELLS.items():
        lesson.cells[1:] = [nbformat.v4.new_code_cell(code)]
        nbformat.write(lesson, folder / f"{name}.ipynb")

    kernelspec = home / "kernels" / "python3" / "kernel.json"
    kernelspec.parent.mkdir(parents=True)
    another = {"argv": ["no-such-python"], "display_name": "Mine", "language": "python"}
    kernelspec.write_text(json.dumps(another))

    (folder / "sitecustomize.py").write_text(
        "import os\nif os.path.exists('broken'): os._exit(1)\n"
    )
    program = (
        "import pathlib, srpviz.cli, srpviz.cli.notebooks as notebooks; "
        "notebooks.folder = pathlib.Path.cwd; srpviz.cli.main()"
    )
    command = [sys.executable, "-c", program, "--no-browser"]
    env = os.environ | {"JUPYTER_PATH": str(home), "PYTHONPATH": str(folder)}
    with serving(command, cwd=folder, env=env) as server:
        yield server, folder / "broken"


def assert_fails_in_the_open(server, visit, notebook, reason):
    printed = len(server.terminal())
    page = visit(f"{server.address}/voila/render/{notebook}.ipynb").page
    page.get_by_role("alert").wait_for()
    assert page.inner_text("body").startswith("This page failed to start.")
    assert reason not in page.content()
    assert f"The page {notebook}.ipynb has failed" in server.terminal()[printed:]
    assert reason in server.terminal()[printed:]
    assert server.kernels() == set()


@pytest.mark.xdist_group("troubled")
@pytest.mark.parametrize("notebook", FAILING_CELLS)
def test_a_notebook_that_fails_says_so_and_ends_its_kernel(troubled, visit, notebook):
    server, _ = troubled
    _, reason = FAILING_CELLS[notebook]
    assert_fails_in_the_open(server, visit, notebook, reason)


@pytest.mark.xdist_group("troubled")
def test_a_kernel_that_does_not_start_says_so(troubled, visit):
    server, broken = troubled
    broken.touch()
    try:
        assert_fails_in_the_open(server, visit, "explorer", "its kernel did not start")
    finally:
        broken.unlink()


@pytest.mark.xdist_group("troubled")
def test_a_kernel_that_dies_later_is_named_and_not_restarted(troubled):
    server, _ = troubled
    DIRECT.open(f"{server.address}/voila/render/explorer.ipynb").read()
    for kernel in server.kernels():
        with suppress(psutil.NoSuchProcess):  # on Windows, a launcher ends with its Python
            kernel.kill()
    wait_until(lambda: "explorer.ipynb has failed: its kernel has died" in server.terminal())
    assert server.kernels() == set()


@posix_only
@pytest.mark.slow
def test_ctrl_c_ends_a_kernel_that_was_already_told_to_end():
    with serving() as server:
        process = server.process
        connection = HTTPConnection(server.address.removeprefix("http://"))
        connection.request("GET", "/voila/render/sliders.ipynb")
        kernel_id = re.search(r"page/([\w-]+)", connection.getresponse().read().decode())[1]
        [kernel] = server.kernels()
        kernel.suspend()  # so that it takes its time
        connection.request(
            "POST", f"/voila/api/shutdown/{kernel_id}?_xsrf=ab", headers={"Cookie": "_xsrf=ab"}
        )
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 0
    left = kernel.is_running()
    if left:
        kernel.kill()
    assert not left


@pytest.fixture
def own_server():
    with serving() as server:
        yield server


@posix_only
@pytest.mark.slow
def test_the_page_says_when_the_server_is_silent_and_ctrl_c_ends_all_work(own_server, visit):
    process = own_server.process
    server = psutil.Process(process.pid)
    visitor = visit(own_server.address + COSTLY_LINK)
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
