#!/usr/bin/env python3
"""Recurrence and response properties on the large case studies, beside PRISM's MTBDD engine.

QUALSIM_CORPUS names the folder that holds case-studies/large.csv, and QUALSIM_PRISM the folder
with PRISM's bin. All times are CPU times.
"""

import argparse
import csv
import json
import math
import os
import re
import statistics
import sys
from pathlib import Path

from symbolic import LEAST_CAP, head, prism, require, row, run


def properties(formula: str) -> dict[str, str]:
    """From a row's `premise => P>=1 [F goal]`. Without a premise, any other state is one."""
    parts = re.fullmatch(r"filter\(forall, (?:(.*) => )?P>=1 \[F (.*)\]\)", formula)
    if parts is None:
        sys.exit(f"unexpected formula {formula}")
    goal = f"({parts[2]})"
    return {
        "recurrence": f"P>=1 [G F {goal}]",
        "response": f"P>=1 [G (({parts[1] or '!' + goal}) => (F {goal}))]",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command to measure")
    parser.add_argument(
        "--enough", type=int, default=60, help="stop PRISM after so many times as long"
    )
    parser.add_argument("--cap", type=int, default=60, help="and after so many seconds")
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        sys.exit("QUALSIM_CORPUS is not set")
    if "QUALSIM_PRISM" not in os.environ:
        print("PRISM is left out: QUALSIM_PRISM is not set.")
    studies, ratios = Path(os.environ["QUALSIM_CORPUS"]) / "case-studies", []
    head("model", "property", "value", "qualsim", "PRISM", "ratio")
    for entry in csv.DictReader((studies / "large.csv").read_text().splitlines()):
        model, constants = studies / entry["model"], entry["constants"]
        for name, formula in properties(entry["formula"]).items():
            command = [arguments.qualsim, "eval", str(model), "--formula", formula, "--json"]
            ours = run(command + (["--const", constants] if constants else []), 60)
            require('"holds"' in ours.output, f"{model} was not decided", ours)
            value, cells = str(json.loads(ours.output)["holds"]).lower(), ["", ""]
            if "QUALSIM_PRISM" in os.environ:
                cap = min(arguments.cap, max(LEAST_CAP, math.ceil(arguments.enough * ours.seconds)))
                theirs = run(prism(str(model), constants, formula), cap)
                found = re.search(r"^Result: (\w+)", theirs.output, re.MULTILINE)
                require(
                    found[1] == value if found else theirs.seconds > 0.9 * cap,
                    f"PRISM on {model}",
                    theirs,
                )
                ratios.append(theirs.seconds / ours.seconds)
                sign = "" if found else "> "
                cells = [f"{sign}{theirs.seconds:.1f} s", f"{sign}{ratios[-1]:.0f}"]
            row(model.stem, name, value, f"{ours.seconds:.3f} s", *cells)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nThe ratio is at least {mean:.0f} in the geometric mean.")


if __name__ == "__main__":
    main()
