"""Make the manual's pictures from the real page: `python -m tools.screenshot`."""

from pathlib import Path

from srpviz import plot, room_grid, simulate_errors
from tests.driving import Visitor, chromium, serving
from tests.test_rooms import l_room

DOCS = Path(__file__).parents[1] / "docs"


def own_room():
    """The example of docs/rooms.md."""
    room = l_room(max_order=8)
    scene = {"room": room, "center": [1.5, 1.2, 1.4], "source": [4, 1, 1.6], "rsnr_db": -5}
    return plot.error_map(simulate_errors(room_grid(room, step=0.4), **scene))


with serving() as server, chromium() as browser:
    visitor = Visitor(browser, device_scale_factor=1.5)
    page = visitor.open(server.address).settle().page
    page.wait_for_timeout(1000)  # lets faded text return to full strength
    page.screenshot(path=DOCS / "explorer.png")

    visitor.choose("model_shows", "error")
    visitor.settle().page.mouse.move(0, 0)
    page.wait_for_timeout(1000)
    page.screenshot(path=DOCS / "step-2.png", scale="css")

    figures = {"p_avg": plot.p_avg_map(sur_db=10, aux=(-1.6, 0.4)), "own_room": own_room()}
    for name, figure in figures.items():
        page.goto("about:blank")
        page.set_content(figure.update_layout(width=600).to_html(config={"displayModeBar": False}))
        page.locator(".main-svg").first.screenshot(path=DOCS / f"{name}.png", scale="css")
