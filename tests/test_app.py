"""The page's logic, without a browser."""

import csv
import inspect
import io
import json
import queue
import shutil
import threading
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import plotly.graph_objects as go
import pytest

import srpviz
from srpviz._support.parallel import Cancelled, checkpoint
from srpviz.app import Explorer, Panel, links, uploads
from srpviz.app.jobs import Jobs
from srpviz.app.parameters import PARAMETERS, RSNR, checked, defaults
from srpviz.app.presets import PRESETS, condition
from srpviz.app.recent import Recent
from srpviz.app.responder import Responder
from srpviz.app.views import VIEWS, model_map, room
from srpviz.simulation.layout import layout
from srpviz.simulation.speech import BUILT_IN

UNUSUAL = {"sur_db": 7.5, "spacing": 0.06, "source_distance": 1.0, "aux_x": -0.4, "aux_y": 0.7}
UNUSUAL |= {"array": "pair", "orientation_deg": 35, "frequency": 2500, "method": "combined"}
UNUSUAL |= {
    "noise": "pink",
    "band_low": 200,
    "smoothing": 0.9,
    "duration": 0.5,
    "seed": 3,
    "scenario": 7,
}


class Client:
    """Stands in for the browser."""

    def __init__(self, speech=None):
        self.replies = queue.Queue()
        self.responder = Responder(lambda *reply: self.replies.put(reply), ["Model"], speech)
        self.count = 0

    def ask(self, action, buffers=(), until=lambda reply: True, **content):
        self.count += 1
        self.responder.handle({"type": action, "id": self.count, **content}, list(buffers))
        while True:
            reply, data = self.replies.get(timeout=120)
            json.dumps(reply, allow_nan=False)
            if reply["id"] == self.count and (until(reply) or "error" in reply):
                return reply | {"data": data}

    def view(self, name, settings, until=lambda reply: reply["progress"] == 1):
        return self.ask(
            "view",
            view=name,
            slot=name,
            settings=settings,
            until=lambda r: "frame" in r and until(r),
        )


def last_frame(view, **settings):
    return list(VIEWS[view].frames(defaults() | {"speech": None} | settings))[-1]


@pytest.fixture(scope="module")
def client():
    return Client()


@pytest.mark.parametrize(
    ("view", "extra"),
    [
        *((name, {}) for name, view in VIEWS.items() if view.title),
        ("model_map", {"model_shows": "error", "zoom": "array"}),
        ("room_map", {"room_shows": "gain", "seed": 4}),
    ],
)
def test_the_downloaded_python_recomputes_the_downloaded_numbers(
    client, view, extra, tmp_path, monkeypatch
):
    settings = UNUSUAL | extra
    if "recording" in VIEWS[view].needs:
        example = client.ask("example")
        form = {"shape": "table", "table": example["table"], "aux": example["aux"], "channels": ""}
        settings = {"recording": form}
    monkeypatch.setattr(room, "MAP_ROUNDS", (12,))
    rough = (
        {"until": lambda reply: reply["progress"] > (0.05 if extra else 0)}
        if view == "room_map"
        else {}
    )
    assert "frame" in client.view(view, settings, **rough)
    client.responder.stop_all()
    table, code = (
        client.ask("export", slot=view, kind=kind)["data"][0].decode() for kind in ("csv", "py")
    )

    monkeypatch.chdir(tmp_path)
    exec(code, script := {})
    rows = list(csv.DictReader(io.StringIO(table)))
    assert list(rows[0])[: len(script["numbers"])] == list(script["numbers"])
    for name, column in script["numbers"].items():
        if isinstance(column[0], str):
            assert [row[name] for row in rows] == column
        else:  # a map's lower half is mirrored, so float32 may tip a frequency or a peak
            tolerance = {"p_avg": 3e-4, "error_deg": 0.2 if view == "model_map" else 1e-5}.get(
                name, 1e-5
            )
            np.testing.assert_allclose(
                [float(row[name] or "nan") for row in rows], column, 1e-6, tolerance
            )


@pytest.mark.parametrize(
    "view", [name for name, view in VIEWS.items() if view.title and "recording" not in name]
)
def test_figures_are_valid_plotly_and_need_only_what_they_declare(view):
    settings = defaults() | UNUSUAL | {"speech": None}
    steps = VIEWS[view].frames({name: settings[name] for name in VIEWS[view].needs})
    frame = next(step for step in steps if not isinstance(step, float))
    steps.close()
    assert go.Figure(frame.figure).data


def test_the_page_and_the_library_share_their_defaults():
    page = defaults() | {
        "rsnr_db": RSNR.default,
        "band": (defaults()["band_low"], defaults()["band_high"]),
    }
    compared = 0
    for function in (getattr(srpviz, name) for name in srpviz.__all__):
        for name, parameter in inspect.signature(function).parameters.items():
            if name in page and name != "method" and parameter.default is not parameter.empty:
                assert parameter.default == page[name], (function, name)
                compared += 1
    assert compared > 30


@pytest.mark.parametrize(
    "changes", [{}, {"sur_db": 5}, {"sur_db": 20}, {"array": "line"}, {"spacing": 0.15}]
)
def test_the_advice_promises_no_gain_where_a_loss_is_predicted(changes):
    settings = defaults() | changes
    model = {name: settings[name] for name in (*model_map.MODEL, "array")}
    least = srpviz.min_aux_distance(sur_db=settings["sur_db"], spacing=settings["spacing"])
    front, back = model_map.safe_distances(model, least)
    aux = np.random.default_rng(0).uniform([-4, -3], [2, 3], (1500, 2))
    advised = aux[np.hypot(*aux.T) >= np.where(aux[:, 0] <= 0, front, back)]
    errors = srpviz.model_errors(advised, **model)
    assert len(advised) > 300
    assert errors.auxiliary.max() <= errors.conventional


def test_the_advice_warns_where_p_avg_misleads():
    assert last_frame("advice").headline.startswith("To avoid any loss, put A at least")
    assert "no distance is safe" in last_frame("advice", sur_db=0).headline
    assert "No distance up to 5 m" in last_frame("advice", sur_db=-20).headline


def test_what_the_model_presets_say_is_so():
    def at(label):
        settings = defaults() | checked(next(p for p in PRESETS if p.label == label).settings)
        aux, sur_db = [settings["aux_x"], settings["aux_y"]], settings["sur_db"]
        return srpviz.p_avg(aux, sur_db=sur_db), srpviz.model_errors(aux, sur_db=sur_db).auxiliary

    assert at("Too close") == (pytest.approx(0.2, abs=0.1), pytest.approx(90, abs=5))
    assert at("Next to the talker") == (pytest.approx(1, abs=0.03), 0)
    assert at("P_avg misleads") == (pytest.approx(0.75, abs=0.02), pytest.approx(90, abs=5))


def test_what_the_room_presets_say_is_so():
    aux = layout()[0][::12]

    def gains(label):
        settings = (
            defaults() | {"speech": None} | next(p for p in PRESETS if p.label == label).settings
        )
        return srpviz.simulate_errors(aux, **room._scene_keywords(settings)).gain()[0]

    hard = gains("Paper: condition 2")
    assert np.mean(hard[aux[:, 0] < 3] > 0) > 0.5 > np.mean(hard[aux[:, 0] > 3] > 0)
    assert np.mean(gains("Line array") > 0) > 0.7


@pytest.mark.parametrize(("number", "level"), [(1, -1.4), (2, -7.2)])
def test_the_paper_s_presets_are_its_conditions(number, level):
    keywords = room._scene_keywords(defaults() | {"speech": None} | condition(number))
    assert (keywords["drr_db"], keywords["rsnr_db"]) == (level, level)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sur_db": 30}, "reverberation alone rules out an SUR of 30.0 dB"),
        ({"aux_x": 2}, "in a wall: x must be between -4 and 2 m"),
        ({"aux_x": -2, "aux_y": 0}, "on the source"),
        ({"drr_db": -12, "source_distance": 0.5, "sur_db": 0}, "out of reach"),
        ({"band_low": 5000, "band_high": 300}, "band must be"),
        ({"spacing": -1}, "spacing must be a number from 0.01 to 0.2 m"),
        ({"colour": 1}, "a setting must be one of"),
    ],
)
def test_bad_settings_become_messages(client, settings, message):
    assert message in client.view("room_srp", settings)["error"]


def test_results_seen_before_are_not_computed_again(client, monkeypatch):
    first = client.view("model_map", {"sur_db": 3})
    monkeypatch.setattr(model_map, "p_avg", None)
    assert client.view("model_map", {"sur_db": 3})["data"] == first["data"]


def test_a_slider_step_is_small_on_the_wire(client):
    replies = [
        client.view(view, {"sur_db": -4})
        for view in ("model_map", "distortion", "phasor", "model_srp")
    ]
    assert sum(len(json.dumps(r["frame"])) + sum(map(len, r["data"])) for r in replies) < 100_000


def test_sound_is_played_at_a_moderate_level(client):
    import soundfile

    for aux in (False, True):
        wav = client.ask("listen", aux=aux, settings={"aux_x": -1.98, "aux_y": 0})["data"][0]
        samples, fs = soundfile.read(io.BytesIO(wav))
        assert len(samples) == 3 * fs
        assert 0.01 < samples.std() <= 0.051
        assert abs(samples).max() <= 0.501


def test_the_last_job_wins_and_none_queue():
    jobs, ran, started, release, finished = Jobs(), [], *(threading.Event() for _ in range(3))

    def first():
        started.set()
        release.wait()
        try:
            checkpoint()
        except Cancelled:
            ran.append("first cancelled")
            raise

    jobs.start("view", first)
    started.wait()
    for number in range(100):
        jobs.start("view", lambda number=number: (ran.append(number), finished.set()))
    release.set()
    finished.wait()
    assert ran == ["first cancelled", 99]


def test_the_cache_is_bounded():
    recent = Recent(2)
    for key in "abac":
        recent.put(key, key)
    assert [recent.get(key) for key in "abc"] == ["a", None, "c"]


def test_a_link_holds_every_setting():
    settings = defaults() | UNUSUAL | condition(2)
    assert links.read_query(links.write_query(settings, "Room"), ["Model", "Room"]) == (
        settings,
        "Room",
        [],
    )


def test_a_link_of_version_1_still_opens():
    query = (
        "v=1&panel=Your+recording&sur_db=12.2&drr_db=-7.2&spacing=0.1&source_distance=1.5&aux_x=-1"
        "&aux_y=2&array=line&orientation_deg=30&frequency=500&noise=pink&band_low=100&band_high=4000"
        "&smoothing=0.9&duration=2&seed=7&scenario=5&model_shows=error&room_shows=gain&zoom=array"
        "&method=combined"
    )
    settings, panel, notices = links.read_query(query, ["Your recording"])
    assert (len(settings), settings["seed"], panel, notices) == (20, 7, "Your recording", [])


@pytest.mark.parametrize(
    "part",
    ["sur_db=nan", "sur_db=1e9", "sur_db=", "seed=1.5", "array=x", "v=9", "who=me", "panel=x"],
)
def test_a_bad_value_in_a_link_falls_back_with_a_notice(part):
    settings, _, notices = links.read_query(f"?aux_x=1&{part}&token=abc", ["Model"])
    assert (settings, len(notices)) == ({"aux_x": 1}, 1)


@pytest.mark.parametrize(
    ("address", "base", "env", "link"),
    [
        (
            "http://h:1/voila/render/e.ipynb?token=t#x",
            "/",
            {},
            "http://h:1/voila/render/e.ipynb?q=1",
        ),
        ("http://h/p/lab/tree/n/e.ipynb", "/p/", {}, "http://h/p/voila/render/n/e.ipynb?q=1"),
        (
            "http://h/lab/workspaces/w/tree/n",
            "/",
            {"JPY_SESSION_NAME": "/a/n/e.ipynb"},
            "http://h/voila/render/n/e.ipynb?q=1",
        ),
        (
            "http://h/user/al/voila/render/e.ipynb",
            "/user/al/",
            {"JUPYTERHUB_USER": "al"},
            "http://h/hub/user-redirect/voila/render/e.ipynb?q=1",
        ),
    ],
)
def test_links_work_for_another_person(address, base, env, link):
    assert links.share_link(address, base, "q=1", env) == link


def test_on_binder_a_link_goes_through_the_launcher():
    env = {
        "BINDER_LAUNCH_HOST": "https://binder.test/",
        "BINDER_PERSISTENT_REQUEST": "v2/gh/o/r/abc",
    }
    link = urlsplit(
        links.share_link(
            "https://hub.test/user/x/voila/render/n/e.ipynb", "/user/x/", "a=1&b=2", env
        )
    )
    assert (link.netloc, link.path) == ("binder.test", "/v2/gh/o/r/abc")
    assert parse_qs(link.query) == {"urlpath": ["voila/render/n/e.ipynb?a=1&b=2"]}


def test_a_bad_upload_keeps_the_files_before_it(client, monkeypatch):
    form = {
        "shape": "triangle",
        "spacing": 0.05,
        "aux": client.ask("example")["aux"],
        "channels": "",
    }
    client.ask("upload_begin")
    client.ask("upload_piece", [b"no audio"], number=0)
    assert (
        "../a.wav is not an audio file" in client.ask("upload_finish", names=["../a.wav"])["error"]
    )
    monkeypatch.setattr(uploads, "MAX_BYTES", 10)
    assert "at most" in client.ask("upload_piece", [b"too much"], number=0)["error"]
    assert "Azimuth" in client.view("recording_array", {"recording": form})["frame"]["headline"]


def test_a_notebook_s_mistakes_are_named():
    with pytest.raises(ValueError, match="a view must be one of advice"):
        Panel("A", views=["map"])
    with pytest.raises(ValueError, match=f"a slider must be one of {next(iter(PARAMETERS))}"):
        Panel("A", views=["phase"], sliders=["snr"])
    with pytest.raises(ValueError, match="sur_db must be a number from -20 to 50 dB"):
        Explorer(Panel("A", views=["phase"]), sur_db=99)


def test_a_speech_folder_is_searched_once_it_can_be(tmp_path, monkeypatch):
    searched = []
    rglob = Path.rglob
    monkeypatch.setattr(Path, "rglob", lambda at, name: searched.append(at) or rglob(at, name))
    client = Client(str(tmp_path))
    assert "holds no WAV or FLAC" in client.view("room_srp", {})["error"]

    for clip in sorted(BUILT_IN.glob("*.flac"))[:3]:
        shutil.copy(clip, tmp_path)
    assert "error" not in client.ask("warm")
    for seed in range(3):
        assert "error" not in client.view("room_srp", {"seed": seed, "duration": 0.5})
    assert searched == [tmp_path.resolve()] * 2
    code = client.ask("export", slot="room_srp", kind="py")["data"][0].decode()
    assert f"'speech': {str(tmp_path)!r}" in code
