"""No container engine is needed: the file is checked, and its commands run as plain processes."""

import re
import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

from tests.services import eventually

FILE = Path(__file__).parents[1] / "docker-compose.yml"
SERVICES = YAML(typ="safe").load(FILE)["services"]


def test_the_file_follows_the_compose_schema():
    schema = ["--builtin-schema", "vendor.compose-spec"]
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, FILE], check=True)


def test_ports_are_on_loopback_and_dependencies_can_be_met():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, dependency in service.get("depends_on", {}).items():
            assert ("healthcheck" in SERVICES[name]) == (dependency["condition"] == "service_healthy")


def test_the_commands_run_as_plain_processes(cli, postgres_url, broker, start_worker, monkeypatch):
    def is_healthy():
        check = SERVICES["worker"]["healthcheck"]["test"][1].replace("$$", "$")
        return subprocess.run(["sh", "-c", f'"$0" -m {check}', sys.executable]).returncode == 0

    broker.client.config_set("requirepass", "hunter2")
    monkeypatch.setenv("TITOV_BROKER_URL", broker.url.replace("://", "://:hunter2@"))
    monkeypatch.setenv("TITOV_DATABASE_URL", postgres_url)
    assert "was created" in cli(*SERVICES["migrate"]["command"]).stderr
    assert not is_healthy()
    command, *arguments = (re.sub(r"\$\{\w+:-(.*)\}", r"\1", word) for word in SERVICES["worker"]["command"])
    assert command == "worker"
    worker = start_worker(*arguments)
    eventually(is_healthy)
    assert cli("submit", "-", "--wait", "--format", "json", input="0,1\n2,0\n").json["done"] == 1
    assert "hunter2" not in worker.log
