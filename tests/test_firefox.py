"""The page in stock Firefox."""

import csv

import numpy as np
import pytest

import srpviz

from .driving import SETTLED, wait_until

MAP = "[data-view=model_map]"
GRAPH = f"document.querySelector('{MAP} .srp-graph:not([data-sketched])')"


@pytest.fixture
def page(firefox, server):
    firefox.navigate(server + "/?sur_db=10")
    return firefox


def test_first_map_slider_drag_and_save(page, tmp_path):
    def settled(expression):
        script = f"return ({SETTLED})() && {GRAPH} && {expression}"
        return wait_until(lambda: page.execute_script(script, sandbox=None))

    def find(selector):
        return page.find_element("css selector", selector)

    def assert_map(sur_db):
        x, y = (settled(f"[...{GRAPH}.data[0].{axis}]") for axis in "xy")
        expected = srpviz.p_avg(np.stack(np.meshgrid(x, y), axis=-1), sur_db=sur_db)
        shown = settled(f"{GRAPH}.data[0].z.map((row) => [...row])")
        np.testing.assert_allclose(shown, expected, atol=1e-3)

    def save(view, label, name):
        find(f"[data-view={view}] summary").click()
        page.find_element("xpath", f"//*[@data-view='{view}']//button[.='{label}']").click()
        return wait_until(lambda: (tmp_path / name).exists() and (tmp_path / name).read_bytes())

    assert_map(10)
    find("[data-control=sur_db] [type=range]").send_keys("\ue012" * 4)  # the left arrow
    assert_map(8)

    area = find(f"{MAP} .nsewdrag")
    (left, right), (bottom, top) = (settled(f"{GRAPH}.layout.{axis}axis.range") for axis in "xy")
    mouse = page.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(0, 0, origin=area).pointer_down()
    step = round(area.rect["width"] / 4), round(area.rect["height"] / 4)
    mouse.pointer_move(-step[0], -step[1], duration=200, origin=area).pointer_up().perform()
    box = "document.querySelector('[data-control=aux_{}] [type=number]').value"
    aux = [float(settled(box.format(axis))) for axis in "xy"]
    assert aux == pytest.approx([0.75 * left + 0.25 * right, 0.75 * top + 0.25 * bottom], abs=0.06)

    assert save("model_map", "PNG image", "srpviz-model-map.png")[:4] == b"\x89PNG"
    table = save("distortion", "Numbers (CSV)", "srpviz-distortion.csv").decode().splitlines()
    columns = [[row["frequency"], row["d_aux_db"]] for row in csv.DictReader(table)]
    frequencies, levels = np.array(columns, float).T
    expected = abs(srpviz.aux_distortion(frequencies, aux, sur_db=8))
    np.testing.assert_allclose(levels, 10 * np.log10(expected), atol=1e-3)
    assert not find(".srp-notice").is_displayed()
