"""Links that restore a page: the query string, and the address that works for another person."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from .parameters import PARAMETERS, Settings

VERSION = "1"
MAX_QUERY = 4000
_NOT_OURS = re.compile(
    r"token|_xsrf|redirects|next|code|state|reset|clone|(voila-)?(theme|template)"  # Jupyter, a hub
    r"|(url|lab|file|target)path|binder.*|repo|branch|autodecode"  # Binder, nbgitpuller
    r"|utm_.*|(fb|g|ms)clk?id"  # mail and social sites
)


def write_query(settings: Settings, panel: str) -> str:
    """Every setting is written, but for the RSNR, which follows from the others."""
    texts = {name: _text(settings[name]) for name in PARAMETERS if name != "rsnr_db"}
    return urlencode({"v": VERSION, "panel": panel, **texts})


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return json.dumps(value, separators=(",", ":"))
    return "endless" if value is None else str(value).removesuffix(".0")


def is_link(query: str) -> bool:
    """Whether a query string speaks of the page at all, and not only of a login or the like."""
    return any(name in ("v", "panel", *PARAMETERS) for name, _ in parse_qsl(query.lstrip("?")))


def read_query(query: str, panels: list[str]) -> tuple[Settings, str | None, list[str]]:
    """The valid settings in a query string, the panel it names, and a notice for each bad value."""
    if len(query) > MAX_QUERY:
        return {}, None, [f"The link was ignored: it is longer than {MAX_QUERY} characters."]
    settings, panel, notices = {}, None, []
    for name, text in parse_qsl(query.lstrip("?"), keep_blank_values=True):
        if name in PARAMETERS:
            try:
                settings[name] = PARAMETERS[name].check(name, _value(text))
            except ValueError as error:
                notices.append(f"In the link, {error}. The default is used.")
        elif name == "panel" and text in panels:
            panel = text
        elif name == "v" and text != VERSION:
            notices.append(f"The link is of version {text[:20]!r}; this page reads version 1.")
        elif name != "v" and not _NOT_OURS.fullmatch(name):
            notices.append(f"In the link, {name[:30]}={text[:30]} means nothing here.")
    return settings, panel, notices[:5]


def _value(text: str) -> Any:
    for parse in int, float, json.loads:
        with suppress(ValueError, RecursionError):
            return parse(text)
    return None if text == "endless" else text


def share_link(address: str, base: str, query: str, env: Mapping[str, str] = os.environ) -> str:
    """The link to the Voila page for the notebook open at `address`, on a server under `base`.

    A running Binder's address expires, and one on JupyterHub belongs to its user, so there the link
    goes through the launcher or the hub.
    """
    url = urlsplit(address)
    path = url.path.removeprefix(base)
    if not path.startswith("voila/render/") and (notebook := _notebook_path(path, env)):
        path = "voila/render/" + notebook
    target = f"{path}?{query}"
    launcher = env.get("BINDER_LAUNCH_HOST")
    request = env.get("BINDER_PERSISTENT_REQUEST") or env.get("BINDER_REQUEST")
    if launcher and request:
        return f"{launcher.rstrip('/')}/{request.lstrip('/')}?urlpath={quote(target, safe='')}"
    if env.get("JUPYTERHUB_USER") and "/user/" in base:
        base = base.split("/user/")[0] + "/hub/user-redirect/"
    return f"{url.scheme}://{url.netloc}{base}{target}"


def _notebook_path(path: str, env: Mapping[str, str]) -> str | None:
    """The notebook's path below the server's root, from a JupyterLab or Notebook address."""
    match = re.fullmatch(r"(?:(?:lab|doc)(?:/workspaces/[^/]+)?/tree|notebooks)/(.+)", path)
    if not match:
        return None
    # JupyterLab's address can be that of a folder, where the kernel knows the notebook's name.
    name = os.path.basename(env.get("JPY_SESSION_NAME", ""))
    if unquote(match[1]).endswith(".ipynb") or not name.endswith(".ipynb"):
        return match[1]
    return f"{match[1]}/{quote(name)}"
