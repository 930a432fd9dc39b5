"""Measure `hybrid ingest` on generated LIDO, at a quarter of the size and at the full size.

python -m benchmarks.ingest [--objects 40000] [--like EXPORT.xml] [--store]
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

from examples.vases.generate import document

ONTOLOGY = Path(__file__).resolve().parents[1] / "examples/vases/ontology.ttl"


def copies(export: Path, objects: int) -> Iterator[str]:
    """The records of a real export, over and over under new identifiers."""
    text = export.read_text(encoding="utf-8-sig")
    records = list(re.finditer(r"<((?:\w+:)?lido)[\s>].*?</\1>", text, re.DOTALL))
    yield text[: records[0].start()]
    for number, record in zip(range(objects), cycle(records)):
        yield re.sub(r"(?=</(?:\w+:)?lidoRecID)", f"-{number}", record[0])
    yield text[records[-1].end() :]


def measure(objects: int, like: Path | None, to_store: bool) -> str:
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "records.xml"), Path(folder, "store" if to_store else "out.nt")
        with source.open("w", encoding="utf-8") as file:
            file.writelines(copies(like, objects) if like else document(objects))
        arguments = ["ingest", source, "-o", ONTOLOGY, "--store" if to_store else "--out", out]
        started = time.monotonic()
        with subprocess.Popen([sys.executable, "-m", "hybrid", *arguments], stderr=subprocess.PIPE) as process:
            said = process.stderr.read().decode()
            _, status, usage = os.wait4(process.pid, 0)
        seconds, cpu_seconds = time.monotonic() - started, usage.ru_utime + usage.ru_stime
        if status or f"records: {objects} read" not in said:
            sys.exit(said)
        megabytes = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
        speeds = f"{seconds:.1f} | {objects / seconds:,.0f} | {objects / cpu_seconds:,.0f}"
        return f"| {objects:,} | {source.stat().st_size >> 20} | {speeds} | {megabytes} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=40_000)
    parser.add_argument("--like", type=Path, help="repeat the records of this LIDO file instead")
    parser.add_argument("--store", action="store_true", help="write to an embedded store, not a file")
    arguments = parser.parse_args()
    print("| Records | Input MB | Seconds | Records/s | Records/CPU s | Peak MB |", "|" + " ---: |" * 6, sep="\n")
    for objects in (arguments.objects // 4, arguments.objects):
        print(measure(objects, arguments.like, arguments.store), flush=True)


if __name__ == "__main__":
    main()
