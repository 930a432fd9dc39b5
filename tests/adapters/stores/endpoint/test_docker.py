"""What the containers run, without a Docker engine. The tests of Fuseki use its image's POM and start script."""

import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from hybrid.cli.commands.serve import command as serve
from hybrid_adapters.stores.open_store import open_store
from tests.support.servers import free_port
from tests.support.stores import contents

ROOT = Path(__file__).resolve().parents[4]
EXAMPLE = ROOT / "examples" / "vases"
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


def run(*command, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    environment = os.environ | variables | {"PATH": path}
    return subprocess.run(command, cwd=EXAMPLE, env=environment, capture_output=True, text=True)


def load_example(*stores, **variables):
    return run("sh", ROOT / "docker" / "load-example", SERVICES["load"]["command"][0], *stores, **variables)


def test_the_example_is_loaded_once_into_both_stores(postgres_url, fuseki_url):
    first, again = load_example(postgres_url, fuseki_url), load_example(postgres_url, fuseki_url)
    assert (first.returncode, again.returncode) == (0, 0), first.stderr + again.stderr
    assert [(done.stdout + done.stderr).count("loaded") for done in (first, again)] == [2, 0]
    with closing(open_store(postgres_url)) as database:
        assert len(contents(database)) == len(contents(open_store(fuseki_url))) > 50


def test_a_store_that_never_starts_fails_the_load():
    done = load_example(f"http://127.0.0.1:{free_port()}/ds", WAIT_SECONDS="0")
    assert done.returncode == 1
    assert "cannot connect" in done.stderr


@pytest.mark.parametrize("service", ["hybrid", "hybrid-fuseki"])
def test_the_servers_are_given_options_that_exist(service):
    name, *arguments = SERVICES[service]["command"]
    options = serve.make_context(name, arguments).params
    assert options["store"] in SERVICES["load"]["command"]
    assert all((EXAMPLE / path).is_file() for path in options["ontology"])
    assert re.fullmatch(rf"127\.0\.0\.1:\d+:{options['port']}", *SERVICES[service]["ports"])


@pytest.mark.parametrize(("recipe", "context"), [("docker", "."), ("docker/fuseki", "docker/fuseki")])
def test_an_image_copies_files_that_exist_and_drops_root(recipe, context):
    text = (ROOT / recipe / "Dockerfile").read_text()
    sources = [path for line in re.findall(r"^COPY (?!--from)(.*)", text, re.MULTILINE) for path in line.split()[:-1]]
    assert sources and all((ROOT / context / path).exists() for path in sources)
    assert re.findall(r"^USER (.*)", text, re.MULTILINE) == ["10001"]
