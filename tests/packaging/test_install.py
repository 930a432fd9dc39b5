"""The installed package works outside the checkout, with only its declared dependencies and no system Java."""

import shutil
import subprocess
import sys
import venv
from importlib.metadata import distribution, distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.command import ROOT, VASES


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


def link_dependencies(package, site, extras=()):
    """Stands in for downloading them: link what the package declares from this environment, and nothing else."""
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker and not any(requirement.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            continue
        needed = distribution(requirement.name)
        assert requirement.specifier.contains(needed.version, prereleases=True)
        for top in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(needed.locate_file(top))
        link_dependencies(needed, site, requirement.extras)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed(origin, repository, tmp_path, postgres_url):
    source = f"git+{repository.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
        (source,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "venv", symlinks=True)
    commands, (site,) = tmp_path / "venv" / "bin", tmp_path.glob("venv/lib/python*/site-packages")
    run(sys.executable, "-m", "pip", "--python", commands / "python", "install", "--no-deps", source)
    link_dependencies(next(distributions(name="hybrid-owl", path=[str(site)])), site)
    work = Path(shutil.copytree(VASES, tmp_path / "work"))
    bare = {"cwd": work, "env": {"PATH": str(commands), "HOME": str(tmp_path)}}

    run("hybrid", "load", "--store", postgres_url, "collection.ttl", **bare)
    data = ["-d", "collection.ttl"] if origin == "wheel" else ["--store", postgres_url]
    said = run("hybrid", "query", "offerings.rq", "-o", "ontology.ttl", *data, **bare).stderr
    assert said.startswith("7 answers (2 rewrite, 2 derive, 3 verify)")
    assert (site / "hybrid/server/page/index.html").is_file()
    assert (site / "hybrid/py.typed").is_file()
