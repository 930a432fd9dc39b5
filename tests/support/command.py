"""Run the real `hybrid` command."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
VASES = ROOT / "examples" / "vases"
EXAMPLE = ("-o", VASES / "ontology.ttl", "-d", VASES / "collection.ttl")
OFFERINGS = (VASES / "offerings.rq").read_text(encoding="utf-8")
HYBRID = (sys.executable, "-m", "hybrid")

PREFIXES = """PREFIX : <http://example.org/>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""
# Gives rows at once, and would give them for days.
ENDLESS = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"
EASY_THEN_HARD = PREFIXES + "SELECT ?x { { ?x a :Easy } UNION { :Loft rdfs:subClassOf :Found } }"


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def done(self):
        assert self.lines[-1]["type"] == "done"
        return self.lines[-1]

    def names(self, variable="x"):
        """The local names in one column of jsonl output, sorted."""
        return sorted(local(line["binding"][variable]["value"]) for line in self.lines[:-1])


def local(iri):
    return re.split("[#/]", iri)[-1]


def hybrid(*arguments, stdin="", env=None, cwd=None):
    words = [*HYBRID, *map(str, arguments)]
    ended = subprocess.run(words, input=stdin.encode(), capture_output=True, env=os.environ | (env or {}), cwd=cwd)
    finished = Finished(ended.returncode, ended.stdout.decode(), ended.stderr.decode())
    assert "Traceback" not in finished.err, finished.err
    assert "internal fault" not in finished.err, finished.err
    return finished


def query(text, *arguments):
    return hybrid("query", PREFIXES + text, "--format", "jsonl", *arguments)


@contextmanager
def started(*arguments):
    """The command in a process group of its own, as a shell would start it."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*HYBRID, *map(str, arguments)], encoding="utf-8", start_new_session=True, **pipes
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.stdout.close()


@contextmanager
def served(*arguments):
    """Gives the server's process, with its address in `url`."""
    with started("serve", "--port", 0, *arguments) as process:
        said = ""
        while not (address := re.search(r"Serving (http://\S+/)sparql", said)):
            line = process.stderr.readline()
            assert line, said
            said += line
        process.url = address[1]
        yield process


def turtle(path, text):
    path.write_text(PREFIXES + text, encoding="utf-8")
    return path


def pigeonholes(holes=14):
    """Turtle for EASY_THEN_HARD, whose second row needs a proof that no tableau reasoner finishes."""
    pigeons = range(holes + 1)
    text = ":easy a :Easy .\n"
    for pigeon in pigeons:
        choices = " ".join(f":P{pigeon}_{hole}" for hole in range(holes))
        text += f":Loft rdfs:subClassOf [ a owl:Class ; owl:unionOf (:Found {choices}) ] .\n"
    for hole in range(holes):
        text += f"[] a owl:AllDisjointClasses ; owl:members ({' '.join(f':P{each}_{hole}' for each in pigeons)}) .\n"
    return text


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return value
