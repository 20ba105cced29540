#!/usr/bin/env python3
"""Coalitions in public stochastic games, beside both engines of PRISM-games.

QUALSIM_CORPUS names the folder that holds prism-games/games.csv, and QUALSIM_PRISM_GAMES the folder
with the bin of PRISM-games. Each tool counts the states with probability 1, and those with
probability above 0, in one process. Times are CPU times.
"""

import argparse
import csv
import json
import math
import os
import re
import statistics
import sys
import tempfile
from pathlib import Path

from symbolic import head, require, row, run

LIMIT = 1.0
LEAST_RATIO = 10
TRIVIAL = """smg player a [go] endplayer player b [stay] endplayer
module m x : [0..1]; [go] x=0 -> (x'=1); [stay] x=1 -> true; endmodule"""
# The start of a Java process varies by about this much, so a difference is at least that.
RESOLUTION = 0.02


def counting(coalition: str, path: str) -> str:
    return "".join(f"filter(count, <<{coalition}>> P{bound} [{path}]);" for bound in (">=1", ">0"))


def peer(engine: str, arguments: list[str]) -> list[str]:
    return [f"{os.environ['QUALSIM_PRISM_GAMES']}/bin/prism", *arguments, f"-{engine}"]


def starts(scratch: Path) -> dict[str, float]:
    """Per engine, its least time for a game of two states."""
    if "QUALSIM_PRISM_GAMES" not in os.environ:
        print("PRISM-games is left out: QUALSIM_PRISM_GAMES is not set.")
        return {}
    (scratch / "trivial.prism").write_text(TRIVIAL)
    (scratch / "trivial.props").write_text(counting("a", "F x=1"))
    files = [str(scratch / "trivial.prism"), str(scratch / "trivial.props")]
    found = {}
    for engine in ("mtbdd", "explicit"):
        runs = [run(peer(engine, files), 20) for _ in range(2)]
        require("Result: 2" in runs[0].output, "PRISM-games does not run", runs[0])
        found[engine] = min(one.seconds for one in runs)
        print(f"PRISM-games -{engine} starts in {found[engine]:.2f} s, which is taken off.")
    return found


def told(seconds: float, output: str, counts: list[str]) -> str:
    """PRISM-games computes with numbers, so it can miscount or give up. Its time counts anyway."""
    results = re.findall(r"^Result: (\d+)", output, re.MULTILINE)
    if "Error" in output:
        return f"an error after {seconds:.2f} s"
    if len(results) < len(counts):
        return f"over {seconds:.2f} s"
    return f"{seconds:.2f} s" + ("" if results == counts else f", but {' and '.join(results)}")


def measure(qualsim: str, corpus: Path, scratch: Path, cap: int, only: str) -> bool:
    start = starts(scratch)
    head("model", "constants", "coalition", "states", "qualsim", *start, "ratio")
    ratios, slowest = [], 0.0
    for entry in csv.DictReader((corpus / "prism-games/games.csv").read_text().splitlines()):
        model = corpus / entry["model"]
        if only not in model.name:
            continue
        properties = scratch / "counts.props"
        properties.write_text(counting(entry["coalition"], entry["path"]))
        constants = [entry["constants"]] if entry["constants"] else []
        given = [word for values in constants for word in ("--const", values)]
        ours = run(
            [qualsim, "eval", str(model), "--properties", str(properties), "--json", *given], 60
        )
        require('"results"' in ours.output, f"{model} was not evaluated", ours)
        counts = [entry["almost_sure"], entry["positive"]]
        found = [str(result["value"]) for result in json.loads(ours.output)["results"]]
        require(found == counts, f"{model} has the counts {counts}", ours)
        slowest = max(slowest, ours.seconds)

        cells, fastest = [], float(cap)
        for engine, offset in start.items():
            arguments = [
                str(model),
                str(properties),
                *(w for c in constants for w in ("-const", c)),
            ]
            # An engine is stopped once it cannot be the faster one.
            theirs = run(peer(engine, arguments), math.ceil(fastest + offset))
            seconds = max(theirs.seconds - offset, RESOLUTION)
            cells.append(told(seconds, theirs.output, counts))
            fastest = min(fastest, seconds)
        ratios += [fastest / ours.seconds] if start else []
        ratio = f"{ratios[-1]:.0f}" if start else ""
        names = model.stem, entry["constants"][:24], entry["coalition"]
        row(*names, entry["states"], f"{ours.seconds:.3f} s", *cells, ratio)
    print(f"\nThe slowest row takes {slowest:.2f} s, and may take {LIMIT:.0f} s.")
    mean = statistics.geometric_mean(ratios) if ratios else LEAST_RATIO
    if ratios:
        print(f"The geometric mean of the ratios is {mean:.1f}, and must be {LEAST_RATIO}.")
    return slowest <= LIMIT and mean >= LEAST_RATIO


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command")
    parser.add_argument("--row", default="", help="only the models whose name has this text")
    parser.add_argument("--cap", type=int, default=15, help="seconds per run of PRISM-games")
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        print("Skipped: QUALSIM_CORPUS is not set.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(os.environ["QUALSIM_CORPUS"])
        is_met = measure(arguments.qualsim, corpus, Path(scratch), arguments.cap, arguments.row)
    sys.exit(0 if is_met else 1)


if __name__ == "__main__":
    main()
