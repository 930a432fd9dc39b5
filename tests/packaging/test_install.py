"""Installed by pip into a new environment, the package works inside someone else's application, with no system Java."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support.command import ROOT, VASES

PACKAGES = {"hybrid", "hybrid_adapters", "hybrid_migrations", "hybrid_rewriting"}
# Our top-level folders have these names, and so may the packages of an application.
COMMON_NAMES = ("adapters", "migrations", "rewriting")
APPLICATION = """
import sys
from pathlib import Path

import adapters, hybrid, migrations, rewriting

with hybrid.Engine(ontology="ontology.ttl", store=sys.argv[1], create=True) as engine:
    engine.load("collection.ttl")
    # Without models, the last answers are left to HermiT.
    result = engine.query(Path("offerings.rq").read_text(), without="models")
    print(*sorted(answer["vase"].fragment for answer in result if answer.stage == "verify"))
    assert result.complete and result.checks > 0
assert adapters.OWNER == migrations.OWNER == rewriting.OWNER == "application"
assert Path(hybrid.__file__).is_relative_to(sys.prefix)
"""


def run(*command, **options):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a commit."""
    folder = tmp_path_factory.mktemp("repository")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).stdout.split("\0")
    for name in names:
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "Test"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, repository)
    (path,) = folder.glob("*.whl")
    return path


def test_the_wheel_claims_only_our_names_and_marks_them_as_typed(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {name.partition("/")[0] for name in names if ".dist-info/" not in name} == PACKAGES
    assert names >= {"hybrid/server/page/index.html", *(f"{package}/py.typed" for package in PACKAGES)}


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_application_with_packages_named_like_our_folders(origin, repository, wheel, tmp_path, postgres_url):
    venv.create(tmp_path / "venv", symlinks=True)
    commands = tmp_path / "venv" / "bin"
    source = wheel if origin == "wheel" else f"git+{repository.as_uri()}"
    # On PYTHONPATH, a package would pass for installed.
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    run(sys.executable, "-m", "pip", "--python", commands / "python", "install", "--no-compile", source, env=outside)

    work = Path(shutil.copytree(VASES, tmp_path / "work"))
    for name in COMMON_NAMES:
        (work / name).mkdir()
        (work / name / "__init__.py").write_text('OWNER = "application"\n')
    (work / "application.py").write_text(APPLICATION)
    bare = {"cwd": work, "env": {"PATH": str(commands), "HOME": str(tmp_path)}}

    assert run("python", "application.py", postgres_url, **bare).stdout == "v5 v6 v7\n"
    said = run("hybrid", "query", "offerings.rq", "-o", "ontology.ttl", "-d", "collection.ttl", **bare).stderr
    assert said.startswith("7 answers (2 rewrite, 2 derive, 3 verify)")
