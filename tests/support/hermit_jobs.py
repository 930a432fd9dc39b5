"""Jobs with known outcomes, and a view of the processes that decide them."""

from contextlib import suppress
from itertools import combinations

import psutil

from hybrid_adapters.hermit.jobs import Job, Membership, Question, Verdict
from hybrid_rewriting.syntax.owl.model import ClassAssertion, DisjointClasses, Or, SubClassOf

_CASES = (
    SubClassOf("<urn:A>", Or(("<urn:B>", "<urn:C>"))),
    SubClassOf(Or(("<urn:B>", "<urn:C>")), "<urn:D>"),
)
_HOLES = range(14)
_PIGEONS = range(15)
# No tableau reasoner finishes the proof that the pigeons do not fit.
ENDLESS = Job(
    (
        *(SubClassOf("<urn:Loft>", Or(tuple(f"<urn:{p}-{h}>" for h in _HOLES))) for p in _PIGEONS),
        *(DisjointClasses((f"<urn:{p}-{h}>", f"<urn:{q}-{h}>")) for h in _HOLES for p, q in combinations(_PIGEONS, 2)),
    ),
    (ClassAssertion("<urn:Loft>", "<urn:a>"),),
)


def easy_jobs(count):
    """The goal follows, by cases, in two of every three."""
    question = (Question(Membership("<urn:D>", "<urn:a>")),)
    facts = [(ClassAssertion("<urn:E>" if number % 3 == 2 else "<urn:A>", "<urn:a>"),) for number in range(count)]
    return [Job(_CASES, fact, question, use_premodel=False) for fact in facts]


def expected_outcomes(count):
    return {number: Verdict(True, (number % 3 != 2,), 1) for number in range(count)}


def hermit_processes():
    """Those below this process."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found += [process] if "hybrid_adapters.hermit.worker" in process.cmdline() else []
    return found


def is_busy(process):
    try:
        return process.cpu_percent(interval=0.2) > 0
    except psutil.NoSuchProcess:
        return False


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
