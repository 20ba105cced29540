#!/usr/bin/env python3
"""CTMCs and Markov automata of two public benchmark sets, against their published figures.

QUALSIM_PRISM_BENCHMARKS names a copy of prismmodelchecker/prism-benchmarks, and QUALSIM_QVBS one of
ahartmanns/qcomp. All times are CPU times.
"""

import argparse
import csv
import json
import math
import os
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symbolic import head, require, row, run

CAP = 10
# A published bound this close to 0 or 1 does not tell whether the value is.
PRECISION = 1e-6


@dataclass
class Instance:
    path: Path
    constants: str
    # Per untimed property, the operator and the published result.
    results: dict[str, tuple[str, Any]]


def given(constants: str) -> list[str]:
    return ["--const", constants] if constants else []


def count_ctmcs(qualsim: str, folder: Path, only: str) -> bool:
    head("family", "instances", "most states", "slowest", f"over {CAP} s")
    in_time = True
    for table in sorted(folder.glob("models/ctmcs/*/models.csv")):
        entries = csv.DictReader(table.read_text().splitlines())
        # The suite also lists a model under a former name.
        present = [entry for entry in entries if (table.parent / entry["model_file"]).exists()]
        if only not in table.parent.name:
            continue
        times, late = [], 0
        for entry in present:
            model = table.parent / entry["model_file"]
            ours = run([qualsim, "info", str(model), "--json", *given(entry["model_consts"])], CAP)
            times.append(ours.seconds)
            if ours.seconds > 0.99 * CAP:
                late += 1
                continue
            states = json.loads(ours.output).get("states") if ours.output[:1] == "{" else None
            require(states == int(entry["states"]), f"{model} {entry['model_consts']}", ours)
        most = max(int(entry["states"]) for entry in present)
        row(table.parent.name, len(present), f"{most:,}", f"{max(times):.2f} s", late)
        in_time &= late == 0
    return in_time


def untimed_operators(model: Path) -> dict[str, str]:
    operators = {}
    for entry in json.loads(model.read_text(encoding="utf-8-sig"))["properties"]:
        if "-bounds" not in json.dumps(entry) and "-instant" not in json.dumps(entry):
            operators[entry["name"]] = entry["expression"]["values"]["op"]
    return operators


def instances(family: Path) -> Iterator[Instance]:
    for file in json.loads((family / "index.json").read_text(encoding="utf-8-sig"))["files"]:
        path = family / file["file"]
        published = [case for case in file["open-parameter-values"] if case.get("results")]
        operators = untimed_operators(path) if published and path.exists() else {}
        for case in published:
            values = [f"{v['name']}={json.dumps(v['value'])}" for v in case.get("values", [])]
            results = {
                result["property"]: (operators[result["property"]], result["value"])
                for result in case["results"]
                if result["property"] in operators
            }
            if results:
                yield Instance(path, ",".join(values), results)


def admissible(operator: str, value: Any) -> set[object]:
    """The answers that agree with a published result."""
    if operator[0] not in "PSE":
        return {bool(value)}
    is_exact = not isinstance(value, dict) or "num" in value
    if isinstance(value, dict) and "num" in value:
        # The digits tell what a double would round away.
        low = high = 1.0 if value["num"] == value["den"] else 0.5 if value["num"] else 0.0
    elif isinstance(value, dict):
        low, high = (float(value[end if end in value else "approx"]) for end in ("lower", "upper"))
    else:
        low = high = math.inf if value == "∞" else float(value)
    if operator[0] == "E":
        return {"infinite" if math.isinf(high) else "finite"}
    if is_exact:
        return {{0.0: "0", 1.0: "1"}.get(low, "between")}
    return {"between"} | ({"0"} if low <= 0 else set()) | ({"1"} if high > 1 - PRECISION else set())


def evaluate_automata(qualsim: str, folder: Path, only: str) -> bool:
    head("family", "instances", "results", "agree", "skipped", f"over {CAP} s", "slowest answer")
    total: Counter[str] = Counter()
    for family in sorted(path.parent for path in folder.glob("benchmarks/ma/*/index.json")):
        tally: Counter[str] = Counter()
        slowest = 0.0
        for instance in instances(family) if only in family.name else []:
            command = [qualsim, "eval", str(instance.path), "--json", *given(instance.constants)]
            command += [word for name in instance.results for word in ("--property", name)]
            ours = run(command, CAP)
            tally.update(instances=1, results=len(instance.results))
            if ours.seconds > 0.99 * CAP:
                tally.update(late=len(instance.results))
                continue
            slowest = max(slowest, ours.seconds)
            where = f"{instance.path} {instance.constants}"
            require('"results"' in ours.output, where, ours)
            for answer in json.loads(ours.output[ours.output.index("{") :])["results"]:
                expected = admissible(*instance.results[answer["name"]])
                is_skipped = answer["value"] is None
                require(is_skipped or answer["value"] in expected, f"{where}: {expected}", ours)
                tally.update(["skipped" if is_skipped else "agree"])
        if tally:
            counts = (tally[key] for key in ("instances", "results", "agree", "skipped", "late"))
            row(family.name, *counts, f"{slowest:.2f} s")
        total += tally
    print(f"\n{total['agree']} of {total['results']} untimed results agree, and none differs.")
    return total["agree"] == total["results"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command to measure")
    parser.add_argument("--row", default="", help="only the families with this in their name")
    arguments = parser.parse_args()
    # Exact results have thousands of digits.
    sys.set_int_max_str_digits(0)
    is_met = True
    for variable, part in [
        ("QUALSIM_PRISM_BENCHMARKS", count_ctmcs),
        ("QUALSIM_QVBS", evaluate_automata),
    ]:
        if variable in os.environ:
            is_met &= part(arguments.qualsim, Path(os.environ[variable]), arguments.row)
        else:
            print(f"\nLeft out: {variable} is not set.")
    sys.exit(0 if is_met else "Some figures are missing.")


if __name__ == "__main__":
    main()
