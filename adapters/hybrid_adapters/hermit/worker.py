"""The program of a worker process: read requests from standard input, and write one reply to each."""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from hybrid_adapters.hermit.jobs import Reply, Request, remember
from hybrid_rewriting.errors import HybridError

# Deep expressions recurse, in Python and in Java.
_STACK_BYTES = 256 << 20


def main() -> None:
    """The main thread only reads, so that it sees the parent go even while HermiT is busy."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.setrecursionlimit(20_000)
    threading.stack_size(_STACK_BYTES)
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_serve_or_exit, args=(sys.argv[1], requests, replies), daemon=True).start()
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve_or_exit(heap: str, requests: "queue.SimpleQueue[Request]", replies: BinaryIO) -> None:
    try:
        _serve(heap, requests, replies)
    except BaseException as error:
        print(_describe(error), file=sys.stderr, flush=True)
    finally:
        os._exit(1)


def _serve(heap: str, requests: "queue.SimpleQueue[Request]", replies: BinaryIO) -> None:
    # JPype imports numpy if it can, and has no use for it here.
    sys.modules["numpy"] = None  # type: ignore[assignment]
    from hybrid_adapters.hermit.decide import decide_job, decide_subsumptions
    from hybrid_adapters.hermit.jvm import start_java
    from hybrid_adapters.hermit.prover import Prover

    start_java(heap)
    Prover(()).consistent()
    methods: dict[str, Any] = {
        "consistent": Prover.consistent,
        "entails": Prover.entails,
        "classify": Prover.classify,
        "decide": decide_job,
        "subsumptions": decide_subsumptions,
    }
    provers: dict[bytes, Prover] = {}
    while True:
        request = requests.get()
        try:
            prover = provers[request.key] if request.axioms is None else Prover(pickle.loads(request.axioms))
            reply = Reply(methods[request.method](prover, *request.arguments))
            remember(provers, request.key, prover)
        except Exception as error:
            # A tableau that has thrown is in no known state.
            provers.pop(request.key, None)
            reply = Reply(None, _describe(error))
        pickle.dump(reply, replies)
        replies.flush()


def _describe(error: BaseException) -> str:
    if isinstance(error, HybridError):
        return str(error)
    if "Numbers.toBigRational" in getattr(error, "stacktrace", str)():
        return "HermiT cannot compare an owl:rational that has no decimal form with another number"
    return " ".join(f"HermiT failed: {type(error).__name__.rpartition('.')[2]}: {error}".split())[:400]


if __name__ == "__main__":
    main()
