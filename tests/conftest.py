"""Fixtures. Tests that need the reference data or a program skip without it, except in CI."""

import os
import shutil
from pathlib import Path

import pytest
import soundfile

from . import driving

MATHS = ["model", "finite", "srp", "robust", "properties", "simulation", "released"]
MATHS = [f"test_{name}" for name in [*MATHS, "rooms", "results"]]


def pytest_collection_modifyitems(items):
    """Marks the mathematical tests. The longest file starts first, so the workers end together."""
    for item in items:
        needs = {"browser", "data"} & {*getattr(item, "fixturenames", ())}
        if item.path.stem in MATHS and not needs and "executor" not in item.name:
            item.add_marker("maths")
    items.sort(key=lambda item: item.path.name != "test_page.py")


def _missing(reason):
    if os.environ.get("SRPVIZ_NO_SKIP"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("SRPVIZ_TEST_DATA")
    if not folder or not Path(folder, "speech").is_dir():
        _missing("SRPVIZ_TEST_DATA does not name the test data; see docs/development.md")
    return Path(folder)


@pytest.fixture(scope="session")
def talkers(data):
    return [soundfile.read(path)[0] for path in sorted((data / "speech").glob("*.flac"))]


@pytest.fixture(scope="module")
def browser():
    if not driving.find_browser("chromium"):
        _missing("Chromium is not on PATH, and SRPVIZ_CHROMIUM does not name it")
    with driving.chromium() as launched:
        yield launched


@pytest.fixture
def firefox(tmp_path):
    if not driving.find_browser("firefox"):
        _missing("Firefox is not on PATH, and SRPVIZ_FIREFOX does not name it")
    with driving.firefox(str(tmp_path)) as launched:
        yield launched


@pytest.fixture(scope="session")
def hub_proxy():
    if not shutil.which("configurable-http-proxy"):
        _missing("JupyterHub's configurable-http-proxy is not on PATH")


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with driving.serving(cwd=tmp_path_factory.mktemp("anywhere")) as (address, _):
        yield address


@pytest.fixture
def visit(browser):
    """Opens tabs. A console error or a request beyond loopback in any of them fails the test."""
    visitors = []

    def open_tab(url, size=driving.WIDE, **options):
        visitors.append(driving.Visitor(browser, size, **options))
        return visitors[-1].open(url)

    yield open_tab
    problems = [problem for visitor in visitors for problem in visitor.problems]
    for visitor in visitors:
        visitor.close()
    assert problems == []


@pytest.fixture(params=[driving.WIDE, driving.NARROW], ids=["wide", "narrow"])
def size(request):
    return request.param
