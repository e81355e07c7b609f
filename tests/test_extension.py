"""The server extension, which every Jupyter Server beside srpviz loads."""

import copy
from types import SimpleNamespace

import pytest
from traitlets.config import Config
from voila.exporter import VoilaExporter

from srpviz.cli import hosting


def as_a_dictionary(section):
    section.filters = {"shout": str.upper}


def as_an_update(section):
    section.filters.update({"shout": str.upper})


@pytest.mark.parametrize("configure", [as_a_dictionary, as_an_update])
@pytest.mark.parametrize("exporter", ["VoilaExporter", "HTMLExporter", "TemplateExporter"])
def test_it_adds_its_filter_to_those_of_the_user(exporter, configure):
    config = Config()
    configure(config[exporter])
    hosting.routes(SimpleNamespace(base_url="/", config=config))
    for _ in range(2):  # Voila makes an exporter for each page
        filters = VoilaExporter(config=config).environment.filters
        assert filters["shout"]("mine") == "MINE"
        assert "srpviz_host" in filters


def test_it_changes_no_other_setting_and_keeps_to_its_own_addresses():
    config = Config()
    config.VoilaExporter.exclude_input = False
    config.VoilaConfiguration.template = "mine"
    config.VoilaConfiguration.file_allowlist = [".*csv"]
    config.MappingKernelManager.cull_idle_timeout = 7
    before = copy.deepcopy(config)

    routes = hosting.routes(SimpleNamespace(base_url="/user/me/", config=config))
    del config.VoilaExporter["filters"]
    assert config == before
    assert all(pattern.startswith("/user/me/srpviz/") for pattern, *_ in routes)
