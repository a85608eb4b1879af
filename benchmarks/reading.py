"""Time and peak memory of reading simulated tables, at two sizes ten times apart.

    python benchmarks/reading.py [--series 10000] [--repeats 3]

Each reading runs in a new process, and its figures leave out the imports. The two sizes take
turns, so that other load falls on both, and each figure is the median of its runs. Exits 1 if
ten times the rows take over twelve times the processor time or the memory.
"""

import argparse
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path
from statistics import median

MONTHS = [f"{year}-{month:02d}" for year in range(2005, 2025) for month in range(1, 13)]
MOST_GROWTH = 12


def simulated(count: int) -> Iterator[tuple[str, list[float]]]:
    """Nearly every value is distinct, which is the reader's worst case."""
    chance = random.Random(0)
    for number in range(count):
        yield f"Series {number}", [round(chance.uniform(5e5, 1e6), 2) for _ in MONTHS]


def write_long_csv(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write("unique_id,ds,y\n")
        for name, values in simulated(count):
            file.writelines(f"{name},{m},{v}\n" for m, v in zip(MONTHS, values, strict=True))


def write_wide_csv(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write(",".join(["Name", *MONTHS]) + "\n")
        file.writelines(f"{name},{','.join(map(str, v))}\n" for name, v in simulated(count))


def write_wide_xlsx(path: Path, count: int) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Name", *MONTHS])
        for row, (name, values) in enumerate(simulated(count), 1):
            sheet.write_row(row, 0, [name, *values])


def write_tree_csv(path: Path, count: int) -> None:
    """Each parent is the sum of four rows, whose labels recur. Nothing is indented."""
    rows = simulated(count // 5 * 4)
    with path.open("w") as file:
        file.write(",".join(["Name", *MONTHS]) + "\n")
        for number in range(count // 5):
            children = [values for _, values in islice(rows, 4)]
            total = [round(sum(month), 2) for month in zip(*children, strict=True)]
            for name, values in zip([f"Bank {number}", *"ABCD"], [total, *children], strict=True):
                file.write(f"{name},{','.join(map(str, values))}\n")


def write_ledger_csv(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write("date,product,amount\n")
        for number, (name, values) in enumerate(simulated(count)):
            days = (f"{month}-{number % 28 + 1:02d}" for month in MONTHS)
            file.writelines(f"{d},{name},{v}\n" for d, v in zip(days, values, strict=True))


TABLES = {
    "long CSV": write_long_csv,
    "CSV, months across": write_wide_csv,
    "XLSX, months across": write_wide_xlsx,
    "CSV, a tree of labels": write_tree_csv,
    "CSV, a ledger": write_ledger_csv,
}


def usage() -> tuple[float, float]:
    """Processor seconds and peak megabytes, counting the process that opens workbooks."""
    own, child = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    seconds = time.process_time() + child.ru_utime + child.ru_stime
    return seconds, max(own.ru_maxrss, child.ru_maxrss) / per_megabyte


def measure(path: str) -> None:
    from mudik.sources import ReadOptions, read_series

    import_module("mudik.sources.sheets")  # Reading would load it, within the measured time.
    with Path(path).open("rb") as file:
        is_ledger = file.read(5) == b"date,"
    options = ReadOptions(value="amount", by=("product",)) if is_ledger else ReadOptions()
    seconds, megabytes = usage()
    values = sum(map(len, read_series([path], options)))
    print(json.dumps([values, usage()[0] - seconds, usage()[1] - megabytes]))


def run(path: Path, count: int) -> tuple[float, float]:
    output = subprocess.check_output([sys.executable, __file__, "--measure", str(path)])
    values, seconds, megabytes = json.loads(output)
    if values != count * len(MONTHS):
        raise SystemExit(f"{values:,} values were read from {count:,} series.")
    return seconds, megabytes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure(arguments.measure)
        return 0
    counts = (arguments.series // 10, arguments.series)
    print(f"| Table | {counts[0]:,} series | {counts[1]:,} series | Time | Memory |")
    print("| --- | --- | --- | --- | --- |")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, write in TABLES.items():
            runs: dict[int, list[tuple[float, float]]] = {count: [] for count in counts}
            for count in counts:
                write(Path(folder, str(count)), count)
            for count in [counts[0], counts[1], counts[0]] * arguments.repeats:
                runs[count].append(run(Path(folder, str(count)), count))
            results = [list(map(median, zip(*runs[count], strict=True))) for count in counts]
            growth = [large / max(small, 1e-3) for small, large in zip(*results, strict=True)]
            cells = [f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes in results]
            print("|", " | ".join([name, *cells, *(f"{times:.1f}×" for times in growth)]), "|")
            worst = max(worst, *growth)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
