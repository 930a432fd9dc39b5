"""Compare the years read from the text of a date with those that two museums give beside it.

python benchmarks/dates.py FOLDER [--misses]      FOLDER holds csv-wcma/ and csv-met/
"""

import argparse
import csv
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from hybrid.etl.dates.parse import parse_date, states_no_date

COLUMNS = {
    "csv-wcma/wcma-collection.csv": ("creation_date", "creation_date_earliest", "creation_date_latest"),
    "csv-met/met.csv": ("Object Date", "Object Begin Date", "Object End Date"),
}


@dataclass
class Figures:
    rows: int = 0
    stated: int = 0
    undated_with_years: int = 0
    open_ended: int = 0
    ranges: int = 0
    overlapping: int = 0
    exact: int = 0
    our_widths: list[int] = field(default_factory=list)
    their_widths: list[int] = field(default_factory=list)
    misses: list[str] = field(default_factory=list)

    def add(self, text: str, first: int, last: int) -> None:
        self.rows += 1
        years = parse_date(text)
        if states_no_date(text):
            self.undated_with_years += years is not None
            return
        self.stated += 1
        if years is None:
            self.misses.append(f"unread: {text}")
        elif years.earliest is None or years.latest is None:
            self.open_ended += 1
        else:
            self.ranges += 1
            self.exact += years == (first, last)
            self.our_widths.append(years.latest - years.earliest)
            self.their_widths.append(last - first)
            if years.earliest <= last and first <= years.latest:
                self.overlapping += 1
            else:
                self.misses.append(f"apart: {text} is {tuple(years)}, and for the museum {first, last}")


def measure(folder: Path, name: str) -> Figures:
    text, earliest, latest = COLUMNS[name]
    figures = Figures()
    with (folder / name).open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            figures.add(row[text], *sorted((int(row[earliest]), int(row[latest]))))
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--misses", action="store_true", help="list the texts that are unread or do not overlap")
    arguments = parser.parse_args()
    for name in COLUMNS:
        found = measure(arguments.folder, name)
        print(f"{name}: {found.rows} rows, {found.stated} state a date")
        print(f"  closed range  {found.ranges} ({found.ranges / found.stated:.1%}), open-ended {found.open_ended}")
        print(f"  overlapping   {found.overlapping} ({found.overlapping / found.ranges:.1%})")
        print(f"  exact         {found.exact} ({found.exact / found.ranges:.1%})")
        print(f"  median width  {median(found.our_widths)}, the museum's {median(found.their_widths)}")
        if arguments.misses:
            print(*sorted(set(found.misses)), sep="\n")


if __name__ == "__main__":
    main()
