"""The explorer in headless Chromium, offline."""

import csv
import re

import numpy as np
import psutil
import pytest
import soundfile

import srpviz
from srpviz.app.presets import PRESETS
from srpviz.simulation.levels import rsnr_from_sur

from .driving import NARROW, Visitor, serving
from .reference import F, plane_wave
from .test_notebooks import LESSONS, mentions, tasks_of

GRID = np.stack(np.meshgrid(np.linspace(-4, 2, 121), np.linspace(-3, 3, 121)), axis=-1)
QUICK_ROOM = "/?panel=Room&duration=0.5&array=pair"
UNTIDY = """() => {
    const shown = (selector, root = document) =>
        [...root.querySelectorAll(selector)].filter((node) => node.checkVisibility());
    const outside = (node) => {
        const frame = node.closest(".srp-graph, footer, header");
        const [a, b] = [node.getBoundingClientRect(), frame.getBoundingClientRect()];
        const beyond = [b.left - a.left, a.right - b.right, b.top - a.top, a.bottom - b.bottom];
        return node.textContent && Math.max(...beyond) > 2;
    };
    const unlabelled = (input) => !input.labels.length && !input.ariaLabel;
    return [
        ...shown(".srp-card").filter((card) => !card.querySelector(".trace, .hm")),
        ...shown(".srp-card :is(text, .srp-note, header > *)").filter(outside),
        ...shown(".srpviz :is(input, select, textarea)").filter(unlabelled),
    ].map((node) => node.textContent || node.outerHTML);
}"""


def assert_tidy(visitor):
    """No sideways scroll, raw markup, blank figure, clipped text or unlabelled control."""
    page = visitor.page
    assert page.evaluate("rendered_cells.scrollWidth <= rendered_cells.clientWidth")
    assert not re.search(r"\$|\\frac|P_avg|Traceback|undefined|NaN", page.inner_text("body"))
    assert page.evaluate(UNTIDY) == []


def test_each_slider_brings_the_library_s_values(server, visit):
    visitor = visit(server).settle()
    model, aux = {"sur_db": 10, "spacing": 0.05, "source_distance": 2}, {"aux_x": 0, "aux_y": 0.5}
    for name, value in {
        "sur_db": 3,
        "spacing": 0.08,
        "source_distance": 1.2,
        "aux_x": -0.7,
        "aux_y": 1.1,
    }.items():
        before = visitor.plotted("distortion", 2, "y")
        visitor.slide(name, value)
        visitor.settle()
        (model if name in model else aux)[name] = value
        curve = visitor.plotted("distortion", 2, "y")
        assert curve != before
        np.testing.assert_allclose(
            curve, 10 * np.log10(abs(srpviz.aux_distortion(F, [*aux.values()], **model))), atol=1e-3
        )
        np.testing.assert_allclose(
            visitor.plotted("model_map", 0, "z"), srpviz.p_avg(GRID, **model), atol=3e-4
        )

    visitor.slide("orientation_deg", 40)
    visitor.choose("array", "line")
    visitor.choose("model_shows", "error")
    visitor.settle()
    srp = srpviz.model_srp([*aux.values()], array="line", orientation_deg=40, **model)
    np.testing.assert_allclose(
        visitor.plotted("model_srp", "combined*", "y"), srp["combined"], atol=1e-6
    )
    errors = srpviz.model_errors(GRID[60::10, ::10], array="line", **model).auxiliary
    np.testing.assert_allclose(
        np.array(visitor.plotted("model_map", 0, "z"))[60::10, ::10], errors, atol=1e-4
    )
    assert_tidy(visitor)

    area = visitor.card("model_map").locator(".nsewdrag").bounding_box()
    assert area["width"] == pytest.approx(area["height"], abs=1)
    assert visitor.page.evaluate("rendered_cells.scrollHeight <= innerHeight")
    assert visitor.find(".srp-controls").evaluate(
        "(node) => node.scrollHeight <= node.clientHeight"
    )
    visitor.page.mouse.move(*visitor.pixel("model_map", 1, -2))
    assert re.match(r"error [\d.]+°x 1.00 m, y -2.00 m", visitor.find(".hovertext").text_content())


def test_a_fast_hand_builds_no_queue_and_the_last_value_wins(server, visit):
    visitor, requests = visit("about:blank"), []
    visitor.page.on(
        "websocket",
        lambda socket: socket.on("framesent", lambda frame: requests.append(str(frame))),
    )
    visitor.open(server).settle()
    requests.clear()
    visitor.slider("sur_db").evaluate("""async (slider) => {
        for (let value = -20; value <= 30; value += 0.5) {
            slider.value = value;
            slider.dispatchEvent(new Event("input"));
            await new Promise((resolve) => setTimeout(resolve));
        }
    }""")
    visitor.settle()
    assert 0 < sum("model_map" in request for request in requests) < 50
    np.testing.assert_allclose(
        visitor.plotted("model_map", 0, "z"), srpviz.p_avg(GRID, sur_db=30), atol=3e-4
    )


def test_drag_pick_keyboard_link_and_download(server, visit, size):
    visitor = visit(server, size, permissions=["clipboard-read", "clipboard-write"]).settle()
    page, before = visitor.page, visitor.plotted("distortion", 2, "y")
    session = page.context.new_cdp_session(page)

    def pointer(phase, *point):
        if size == NARROW:
            touches = [{"x": point[0], "y": point[1]}] if point else []
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{phase}", "touchPoints": touches}
            )
        else:
            if point:
                page.mouse.move(*point)
            {"Start": page.mouse.down, "End": page.mouse.up, "Move": lambda: None}[phase]()

    pointer("Start", *visitor.pixel("model_map", 1, -1))
    for x, y in ((0, 0), (-1, 1), (-3, 2)):
        pointer("Move", *visitor.pixel("model_map", x, y))
    page.wait_for_function(
        "document.querySelector('[data-control=aux_x] input[type=range]').value < -2.5"
    )
    visitor.settle()  # still holding
    assert (visitor.shown("aux_x"), visitor.shown("aux_y")) == pytest.approx((-3, 2), abs=0.04)
    assert visitor.plotted("distortion", 2, "y") != before
    pointer("End")

    pointer("Start", *visitor.pixel("distortion", 5000, 10))
    pointer("End")
    assert visitor.settle().shown("frequency") == pytest.approx(5000, abs=40)
    assert f"At {visitor.shown('frequency'):g} Hz" in visitor.card("phasor").inner_text()
    x = visitor.shown("aux_x")
    visitor.find(".srp-aux").press("ArrowRight")
    visitor.slider("sur_db").press("ArrowLeft")
    assert (visitor.shown("aux_x"), visitor.shown("sur_db")) == pytest.approx((x + 0.1, 9.5))
    assert_tidy(visitor.settle())

    assert visitor.download("model_map", "PNG image").read_bytes()[:4] == b"\x89PNG"
    assert "talker" in visitor.download("model_map", "SVG image").read_text("utf-8")
    rows = list(
        csv.DictReader(visitor.download("distortion", "Numbers (CSV)").read_text().splitlines())
    )
    exec(visitor.download("distortion", "Python").read_text(), script := {})
    curve = visitor.plotted("distortion", 2, "y")
    np.testing.assert_allclose(
        [[float(row["d_aux_db"]) for row in rows], script["numbers"]["d_aux_db"]],
        [curve] * 2,
        atol=1e-4,
    )

    visitor.click("Copy link")
    link = page.get_by_label("Link", exact=True).input_value()
    assert page.evaluate("navigator.clipboard.readText()") == link
    friend = visit(link, size).settle()
    assert friend.plotted("distortion", 2, "y") == curve
    assert friend.shown("frequency") == visitor.shown("frequency")
    friend.click("Reset")
    assert friend.settle().plotted("distortion", 2, "y") == before


def test_the_map_and_the_distortions_fit_a_small_projector(server, visit):
    visitor = visit(server + "/?zoom=array&aux_y=-2", {"width": 1024, "height": 768}).settle()
    for view in "model_map", "distortion":
        box = visitor.card(view).bounding_box()
        assert box["y"] + box["height"] < 768
    handle = visitor.find(".srp-beyond").bounding_box()
    assert handle["y"] + handle["height"] < visitor.pixel("model_map", 0, -1)[1]
    assert_tidy(visitor)


def test_each_preset(server, visit, size):
    visitor = visit(server, size).settle()
    for preset in PRESETS:
        visitor.preset(preset.label)
        for card in visitor.find(".srp-card").all():
            visitor.wait(card.get_attribute("data-view"), "done", "refining")
        assert visitor.card(preset.view).is_visible()
        assert preset.notice in visitor.find(".srp-notice").text_content()
        assert visitor.shown("sur_db") == pytest.approx(preset.settings.get("sur_db", 10), abs=0.05)
        assert visitor.find(".srp-problems").count() == 0
        assert_tidy(visitor)


def test_a_widget_that_arrives_while_the_browser_is_busy_is_shown(server, visit):
    # ipywidgets looks for a widget every 100 ms for 2 s. Here its first look comes too early,
    # and the time for its second only after the widget and the deadline.
    visitor = visit("about:blank")
    visitor.page.add_init_script("""
        const [later, send] = [window.setTimeout, WebSocket.prototype.send];
        const loading = () => document.body?.textContent.includes("Loading widget...");
        const until = (ready, then) => (ready() ? then() : later(until, 20, ready, then));
        const restored = () => window.jupyterapp.widgetManager.restoredStatus;
        const queue = [];
        WebSocket.prototype.send = function (data) {
            if (window.stalled) send.call(this, data);
            else queue.push(() => send.call(this, data));
        };
        window.setTimeout = (callback, delay, ...rest) => {
            if (delay !== 100 || !loading()) return later(callback, delay, ...rest);
            window.stalled = true;
            for (const sendNow of queue.splice(0)) sendNow();
            return later(until, 2100, restored, callback);
        };""")
    page = visitor.open(server).page
    visitor.find(".srpviz, .jp-OutputArea-output:has-text('Error')").first.wait_for()
    assert page.evaluate("window.stalled")
    assert visitor.problems == []
    assert visitor.settle().card("model_map").is_visible()


def test_a_closed_page_ends_its_kernel(browser):
    with serving() as (address, process):
        visitor = Visitor(browser, offline=False).open(address).settle()  # a filter drops beacons
        kernels = psutil.Process(process.pid).children()
        visitor.close()
        assert len(kernels) == 1
        assert psutil.wait_procs(kernels, timeout=60)[1] == []


def test_a_bad_link_falls_back_and_stays_text(server, visit):
    visitor = visit(server + "/?sur_db=900&aux_x=1&array=<img src=x onerror=alert(1)>").settle()
    notice = visitor.find(".srp-notice")
    assert "sur_db must be a number from -20 to 50 dB" in notice.inner_text()
    assert "<img src=x" in notice.inner_text()
    assert (visitor.shown("sur_db"), visitor.shown("aux_x"), notice.locator("img").count()) == (
        10,
        1,
        0,
    )
    box = visitor.find("[data-control=spacing] input[type=number]")
    box.fill("-3")
    box.press("Enter")
    assert "Spacing must be a number from 1 to 20 cm" in notice.inner_text()
    assert visitor.shown("spacing") == 5


def test_the_room_refines_cancels_and_keeps_its_last_picture(server, visit):
    visitor = visit(server + QUICK_ROOM + "&seed=5")
    visitor.wait("room_map", "refining")
    assert re.search(
        r"Rough: \d+ of 120 scenarios.*standard error", visitor.card("room_map").inner_text()
    )
    visitor.card("room_map").get_by_role("button", name="Cancel").click()
    visitor.wait("room_map", "cancelled")
    visitor.click("Resume")
    visitor.settle()

    rsnr_db = round(rsnr_from_sur(10, -1.4, 2), 2)
    assert visitor.shown("rsnr_db") == pytest.approx(rsnr_db, abs=0.051)
    result = srpviz.simulate_errors(
        [[1 / 7, 1 / 7], [4, 3.5]], rsnr_db=rsnr_db, duration=0.5, array="pair", seed=5
    )
    assert visitor.plotted("room_map", 0, "z")[0][0] == pytest.approx(result.auxiliary[0], abs=1e-4)
    assert visitor.plotted("room_errors", 0, "x") == pytest.approx(
        [result.conventional, result.auxiliary[1], result.combined[1]]
    )
    visitor.choose("room_shows", "gain")
    picture = visitor.settle().plotted("room_map", 0, "z")
    assert picture[0][0] == pytest.approx(result.gain()[0][0], abs=1e-4)

    visitor.page.evaluate("""() => {
        const play = Audio.prototype.play;
        Audio.prototype.play = function () { return play.call(window.heard = this); };
    }""")
    visitor.click("▶ Hear A")
    visitor.page.wait_for_function("window.heard?.duration === 0.5")

    visitor.slide("sur_db", 40)
    assert "Reverberation alone rules out" in visitor.settle().find(".srp-problems").inner_text()
    assert visitor.plotted("room_map", 0, "z") == picture
    visitor.slide("rsnr_db", -1.4)
    assert visitor.shown("sur_db") == 21.3
    visitor.wait("room_map", "refining", "done")
    visitor.wait("room_errors")
    assert visitor.find(".srp-problems").count() == 0


def test_the_folded_controls_reach_the_simulation(server, visit):
    visitor = visit(server + QUICK_ROOM)
    visitor.find("summary:text('More settings')").click()
    visitor.choose("noise", "white")
    moves = {
        "drr_db": 3,
        "rsnr_db": 2,
        "band_low": 300,
        "band_high": 5000,
        "smoothing": 0.5,
        "duration": 1,
        "seed": 9,
        "scenario": 4,
    }
    for name, value in moves.items():
        visitor.slide(name, value)
    visitor.wait("room_srp")
    sound = srpviz.simulate_signals(
        [4, 3.5], drr_db=3, rsnr_db=2, array="pair", noise="white", duration=1, seed=9, scenario=4
    )
    estimate = srpviz.estimate_doa(
        sound.signals, sound.mics, 16_000, aux=sound.aux, band=(300, 5000), smoothing=0.5
    )
    np.testing.assert_allclose(
        visitor.plotted("room_srp", "through A", "y"), estimate.srp, atol=1e-6
    )


def write_recording(path, megabytes):
    """At 48 kHz, a 5 cm triangle that hears a source at 33°, then an auxiliary channel."""
    mics = 0.05 / 3**0.5 * np.array([[1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]])
    source = np.random.default_rng(0).normal(0, 0.1, 2**17)
    megabyte = np.vstack([plane_wave(mics, 33, source, 48_000), np.roll(source, 300)]).T
    soundfile.write(path, np.tile(megabyte, (megabytes, 1))[:-100], 48_000, "PCM_16")
    return mics


def upload_and_locate(visitor, path):
    visitor.page.get_by_label("Upload audio…").set_input_files(path)
    visitor.page.get_by_label("Auxiliary channel").select_option("4")
    visitor.page.get_by_label("Geometry", exact=True).select_option("triangle")
    visitor.settle()
    assert (
        "conventional 33° · through A 33° · combined* 33°"
        in visitor.find(".srp-headline").inner_text()
    )


def test_a_recording_of_one_s_own(server, visit, tmp_path, size):
    visitor = visit(server + "/?panel=Your+recording", size)
    visitor.click("Use an example")
    angles = re.findall(r"(\d+)°", visitor.settle().find(".srp-headline").inner_text())
    assert list(map(int, angles)) == pytest.approx([180] * 3, abs=3)
    assert_tidy(visitor)

    mics = write_recording(path := tmp_path / "=<b>take.wav", 12)
    upload_and_locate(visitor, path)
    assert "=<b>take.wav" in visitor.find(".srp-files").inner_text()
    assert ",'=<b>take.wav," in visitor.download("recording_srp", "Numbers (CSV)").read_text()

    np.savetxt(geometry := tmp_path / "mics.txt", 1000 * mics[:, ::-1], header="x_mm y_mm")
    visitor.page.get_by_label("Geometry", exact=True).select_option("table")
    visitor.page.get_by_label("Read a geometry file…").set_input_files(geometry)
    visitor.find(".srp-headline :text('conventional 57°')").wait_for()
    visitor.page.get_by_label("Array positions, without A").fill("0, 0\n50, 0\n0, 50")
    assert "looks like millimetres" in visitor.settle().find(".srp-problems").inner_text()

    with (tmp_path / "huge.wav").open("wb") as huge:
        huge.truncate(101 * 2**20)
    visitor.page.get_by_label("Upload audio…").set_input_files(tmp_path / "huge.wav")
    assert "nothing was sent" in visitor.find(".srp-notice").inner_text()
    assert "=<b>take.wav" in visitor.find(".srp-files").inner_text()


def test_each_lesson(server, visit, size):
    visitor = visit(server, size)
    page = visitor.page
    for lesson in LESSONS:
        visitor.find(f".celltag_nav a[href*='{lesson}']").click()
        page.wait_for_url(f"**/{lesson}.ipynb")
        visitor.find("mjx-container").first.wait_for()
        visitor.find(".srpviz").wait_for()  # equations and widget appear in either order
        moves, claims = next(tasks_of(lesson))

        def text():
            for view in page.locator(".srpviz [data-view]").all():
                name = view.get_attribute("data-view")
                visitor.wait(name, "done", *["refining"] * (name == "room_map"))
            return visitor.find(".srpviz").inner_text()

        seen = text()
        assert visitor.find(".srp-graph").first.bounding_box()["y"] + 200 < size["height"]
        for name, value in moves:
            (visitor.choose if isinstance(value, str) else visitor.slide)(name, value)
            seen += text()
        assert [claim for claim in claims if not mentions(seen, claim)] == [], (lesson, seen)
        answer = page.locator(".jp-RenderedMarkdown details").first
        assert claims[0] not in answer.inner_text()
        answer.locator("summary").press("Enter")
        assert claims[0] in answer.inner_text()
        assert_tidy(visitor)
    visitor.click("Explorer", "link")
    page.wait_for_url("**/explorer.ipynb")
    assert visitor.settle().card("model_map").is_visible()
