"""Make the manual's pictures from the real page: `python -m tools.screenshot`."""

from pathlib import Path

from srpviz import plot
from tests.driving import Visitor, chromium, serving
from tests.test_own_explorer import README_EXPLORER, in_voila

DOCS = Path(__file__).parents[1] / "docs"

with serving() as server, chromium() as browser:
    visitor = Visitor(browser, device_scale_factor=1.5)
    page = visitor.open(server.address).settle().page
    page.wait_for_timeout(1000)  # lets faded text return to full strength
    page.screenshot(path=DOCS / "explorer.png")

    visitor.choose("model_shows", "error")
    visitor.settle().page.mouse.move(0, 0)
    page.wait_for_timeout(1000)
    page.screenshot(path=DOCS / "step-2.png", scale="css")

    figure = plot.p_avg_map(sur_db=10, aux=(-1.6, 0.4)).update_layout(width=600)
    page.goto("about:blank")
    page.set_content(figure.to_html(config={"displayModeBar": False}))
    page.locator(".main-svg").first.screenshot(path=DOCS / "p_avg.png", scale="css")

    with in_voila(README_EXPLORER) as own_room:
        visitor.open(own_room.address + "/?rsnr_db=-10").settle()
        page.wait_for_timeout(1000)
        page.locator(".srpviz").screenshot(path=DOCS / "own_room.png", scale="css")
