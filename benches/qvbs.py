#!/usr/bin/env python3
"""The probability questions of the Quantitative Verification Benchmark Set, beside Storm.

QUALSIM_QVBS names a copy of the repository ahartmanns/qcomp, and QUALSIM_STORMPY a Python that has
stormpy. All times are CPU times.
"""

import argparse
import json
import math
import os
import re
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symbolic import Run, head, require, row, run

MEGABYTES = 4000
# Where both tools are faster than this, mostly their start is measured.
MEASURABLE = 0.1
ENGINES = {"sparse": "build_model", "dd": "build_symbolic_model"}
# The timer leaves out Python's start, and ends the process by its signal.
STORM = """
import signal, stormpy, sys, time
build, cap, file, constants, *names = sys.argv[1:]
start = time.process_time()
signal.setitimer(signal.ITIMER_PROF, float(cap))
print("Started", flush=True)
try:
    model, properties = stormpy.parse_jani_model(file, property_filter=names)
    model, properties = stormpy.instantiate_constants(model, constants, properties)
    built = getattr(stormpy, build)(model, properties)
    for one in properties:
        stormpy.model_checking(built, one, only_initial_states=True)
    print("Seconds:", time.process_time() - start)
except Exception as error:
    print("Failed:", error)
"""


@dataclass
class Instance:
    file: Path
    constants: str
    questions: list[str]
    published: dict[str, Any]

    @property
    def name(self) -> str:
        return f"{self.file.stem} {self.constants}".strip()


@dataclass
class Time:
    seconds: float
    stopped: bool

    def __str__(self) -> str:
        return f"{'> ' if self.stopped else ''}{self.seconds:.3f} s"


def instances(folder: Path) -> Iterator[Instance]:
    sys.set_int_max_str_digits(0)  # exact results have thousands of digits
    for path in sorted(folder.glob("benchmarks/*/*/index.json")):
        index = json.loads(path.read_text(encoding="utf-8-sig"))
        if index["type"] not in ("dtmc", "mdp"):
            continue
        questions = [one["name"] for one in index["properties"] if one["type"].startswith("prob-")]
        for entry in index["files"]:
            file = path.parent / entry["file"]
            if not file.exists():
                continue
            for case in entry.get("open-parameter-values") or [{}]:
                values = [f"{v['name']}={json.dumps(v['value'])}" for v in case.get("values", [])]
                published = {one["property"]: one["value"] for one in case.get("results", [])}
                yield Instance(file, ",".join(values), questions, published)


def agrees(value: bool | str, published: Any) -> bool:
    """A rounded 0 or 1 may stand for a number in between."""
    if isinstance(value, bool):
        return bool(value == published)
    if isinstance(published, dict) and "num" in published:
        exact = {0: "0", published["den"]: "1"}
        return value == exact.get(published["num"], "between")
    if isinstance(published, int):
        return value == str(published)
    low, high = (
        (published["lower"], published["upper"]) if isinstance(published, dict) else [published] * 2
    )
    return value == "between" or bool(low <= int(value) <= high)


def evaluate(qualsim: str, instance: Instance, cap: int) -> tuple[Run, dict[str, Any] | None]:
    """The run of `eval`, and the values of the questions that it answers, unless it was stopped."""
    command = [qualsim, "eval", str(instance.file), "--json"]
    command += ["--const", instance.constants] if instance.constants else []
    command += [word for name in instance.questions for word in ("--property", name)]
    ours = run(command, cap)
    if (ours.seconds > 0.8 * cap and not ours.output) or ours.megabytes > MEGABYTES:
        return ours, None
    require('"results"' in ours.output, f"{instance.name} was not read", ours)
    answer = next(line for line in ours.output.splitlines() if line.startswith("{"))
    results = json.loads(answer)["results"]
    values = {
        one["name"]: one["value"]
        for one in results
        if one["name"] in instance.questions and one["value"] is not None
    }
    for name in values.keys() & instance.published.keys():
        right = agrees(values[name], instance.published[name])
        require(right, f"{name} of {instance.name} is not as published", ours)
    return ours, values


def storm(build: str, instance: Instance, names: list[str], cap: float) -> Time | None:
    """Nothing, if this engine cannot answer the questions."""
    given = [build, str(cap), str(instance.file), instance.constants, *names]
    theirs = run([os.environ["QUALSIM_STORMPY"], "-c", STORM, *given], math.ceil(cap) + 10)
    require("Started" in theirs.output, "Storm did not start", theirs)
    if found := re.search(r"^Seconds: (.*)", theirs.output, re.MULTILINE):
        return Time(float(found[1]), stopped=False)
    return Time(cap, stopped=True) if theirs.seconds >= cap else None


def beside_storm(instance: Instance, names: list[str], cap: float) -> list[Time | None]:
    """Only the faster engine counts, so the second is stopped at the time of the first."""
    times = []
    for build in ENGINES.values():
        times.append(time := storm(build, instance, names, cap))
        cap = time.seconds if time else cap
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command to measure")
    parser.add_argument("--row", default="", help="only the rows that this pattern is found in")
    parser.add_argument("--cap", type=int, default=10, help="stop each run after so many seconds")
    parser.add_argument(
        "--enough", type=int, default=200, help="stop Storm after so many times as long"
    )
    parser.add_argument(
        "--storm-every", type=int, default=20, metavar="N", help="run Storm on each Nth row only"
    )
    arguments = parser.parse_args()
    if "QUALSIM_QVBS" not in os.environ:
        sys.exit("QUALSIM_QVBS is not set")
    if "QUALSIM_STORMPY" not in os.environ:
        print("Storm is left out: QUALSIM_STORMPY is not set.")
    everything = instances(Path(os.environ["QUALSIM_QVBS"]))
    chosen = [one for one in everything if re.search(arguments.row, one.name)]
    answered, ratios = 0, {}
    head("instance", "values", "qualsim", "memory", *(f"Storm {name}" for name in ENGINES), "ratio")
    for number, instance in enumerate(chosen):
        ours, values = evaluate(arguments.qualsim, instance, arguments.cap)
        answered += values is not None
        names, cells = instance.questions if values is None else list(values), ["", "", ""]
        if "QUALSIM_STORMPY" in os.environ and names and number % arguments.storm_every == 0:
            cap = min(arguments.cap, max(MEASURABLE, arguments.enough * ours.seconds))
            times = beside_storm(instance, names, cap)
            cells[:2] = [str(time or "fails") for time in times]
            best = min(filter(None, times), key=lambda t: (t.seconds, t.stopped), default=None)
            # Where both are stopped, neither is known to be faster.
            if (
                best
                and max(best.seconds, ours.seconds) >= MEASURABLE
                and (values is not None or not best.stopped)
            ):
                ratios[instance.name] = best.seconds / ours.seconds
                cells[2] = f"{'> ' if best.stopped else ''}{ratios[instance.name]:.1f}"
        shown = "stopped" if values is None else " ".join(str(v).lower() for v in values.values())
        time = Time(ours.seconds, stopped=values is None)
        row(instance.name, shown, time, f"{ours.megabytes:.0f} MB", *cells)
    print(
        f"\n{answered} of {len(chosen)} are answered within {arguments.cap} s and {MEGABYTES} MB."
    )
    if ratios:
        mean = statistics.geometric_mean(ratios.values())
        slower = ", ".join(name for name, ratio in ratios.items() if ratio < 1) or "none"
        print(f"On {len(ratios)} rows, the ratio is at least {mean:.0f} in the geometric mean.")
        print(f"Storm is faster on: {slower}.")


if __name__ == "__main__":
    main()
