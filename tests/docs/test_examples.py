"""The `sh` and `python` examples of the manual run as they are written."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support.command import HYBRID, ROOT, served

PAGES = ["README.md", "docs/cli.md", "docs/api.md", "docs/server.md", "docs/explaining.md"]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """The examples, and this environment's command in the place of an installed one."""
    for folder in ("examples", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    command = tmp_path / ".venv" / "bin" / "hybrid"
    command.parent.mkdir(parents=True)
    command.write_text(f'#!/bin/sh\nexec {shlex.join(HYBRID)} "$@"\n')
    command.chmod(0o755)
    monkeypatch.setenv("PATH", str(command.parent), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")])
def test_shell_examples(page, clone, postgres_url):
    places = {"postgresql://localhost/museum": shlex.quote(postgres_url)}
    with ExitStack() as servers:
        for block in blocks(page, "sh"):
            if block.startswith("hybrid serve"):
                server = servers.enter_context(served(*shlex.split(block.replace("--port 8000", ""))[2:]))
                places["http://127.0.0.1:8000/"] = server.url
                continue
            for written, real in places.items():
                block = block.replace(written, real)
            assert subprocess.run(["sh", "-exc", block]).returncode == 0


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples(page, clone):
    assert subprocess.run([sys.executable, "-c", "\n".join(blocks(page, "python"))]).returncode == 0


def test_the_example_script_prints_what_the_readme_shows(clone):
    printed = subprocess.check_output(["scripts/example"], text=True)
    assert sorted(printed.splitlines()) == sorted(blocks("README.md", "text")[0].splitlines())


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", (ROOT / page).read_text(encoding="utf-8"))
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []
