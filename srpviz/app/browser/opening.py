"""The whole explorer's first frames, for a server to hand out while the page's kernel starts."""

import base64
import json
from contextlib import closing, suppress
from functools import lru_cache

from ..explorer import Explorer
from ..views.base import pick


@lru_cache(maxsize=16)
def opening(query: str, figures: bool) -> str:
    """As JSON, how the explorer opens on a link: with its `figures`, or with its slower headlines.

    Each frame comes with the settings that it is for, and the browser shows it for no others.
    """
    with closing(Explorer()) as explorer:
        opened, pictures = explorer._open(query), explorer._responder.pictures
        panel = next(each for each in explorer._spec["panels"] if each["title"] == opened["panel"])
        frames = {}
        for name in panel["views"]:
            view = pictures.views[name]
            if bool(view.title) != figures or not pictures.is_model(name):
                continue
            with suppress(ValueError):  # the kernel will say it
                frame = next(pictures.frames(name, explorer.settings))
                content, buffers = pictures.packed(frame)
                frames[name] = {
                    "settings": pick(explorer.settings, *view.needs),
                    "frame": content,
                    "buffers": [base64.b64encode(buffer).decode() for buffer in buffers],
                }
        return json.dumps({"spec": explorer._spec, "opened": opened, "frames": frames})
