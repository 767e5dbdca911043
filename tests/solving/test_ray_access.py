"""Which Ray a solve goes to, and who else may."""

import contextlib
from pathlib import Path

import psutil
import pytest
import yaml

import rollspace
from actors.link import Link
from actors.runtime import chosen_address
from support import INSTANCES
from support.running import wait_until


@pytest.mark.parametrize("address", ["ray://127.0.0.1:10001", "http://127.0.0.1:8265", "127.0.0.1"])
def test_an_address_in_the_environment_is_held_to_the_same_rules(monkeypatch, address):
    monkeypatch.setenv("RAY_ADDRESS", address)
    with pytest.raises(rollspace.InputError, match=f'RAY_ADDRESS: "{address}" is not allowed.*unset it'):
        rollspace.solve(rollspace.read(INSTANCES / "M1.json"), time_limit=1)
    assert chosen_address("auto") == "auto"


@pytest.mark.parametrize(("address", "chosen"), [("", None), ("local", None), ("auto", "auto"), ("head:1", "head:1")])
def test_a_usable_address_in_the_environment_is_taken(monkeypatch, address, chosen):
    monkeypatch.setenv("RAY_ADDRESS", address)
    assert chosen_address(None) == chosen


def test_a_private_ray_asks_for_its_token_whatever_the_environment_says(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    found = {}

    def has_started():
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if child.name() == "gcs_server":
                    found.update(child.environ())
        return found

    with contextlib.closing(Link(None, 1)):
        wait_until(has_started, "Ray has started")
    assert found["RAY_AUTH_MODE"] == "token" and len(found["RAY_AUTH_TOKEN"]) == 64


def test_the_shipped_cluster_asks_for_a_token_in_words_that_ray_knows():
    from ray.autoscaler._private.util import validate_config

    config = yaml.safe_load((Path(__file__).parents[2] / "cluster.yaml").read_text())
    assert config["auth_mode"] == "token"
    validate_config(
        config
        | {
            "available_node_types": {"node": {"resources": {}, "node_config": {}}},
            "head_node_type": "node",
            "max_workers": 1,
            "cluster_synced_files": [],
        }
    )
