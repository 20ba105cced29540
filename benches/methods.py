#!/usr/bin/env python3
"""Checks of the standard case studies by each method, and by `auto` on one and on two threads.

QUALSIM_CORPUS names the folder that holds case-studies/large.csv. Times are CPU times, except
that on two threads, which needs a quiet machine. QUALSIM_LOCAL may name a table of local
properties, with the columns model, constants and never. The section `manual` prints the table of
docs/methods.md.
"""

import argparse
import csv
import itertools
import json
import math
import os
import re
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from symbolic import NEVER, ROOT, Run, head, require, row, run

METHODS = ["monolithic", "assume-guarantee", "symbolic"]
# A method is stopped once it has taken this many times as long as `auto`, but not before 1 s.
ENOUGH = 3
# The most seconds for a local property.
LOCAL_CAP = 5
# Per study, what its design rules out.
CLASHES = {
    "mutual": "p1>9 & p2>9",
    "phil": "p1>=8 & p1<=9 & p2>=8 & p2<=9",
    "phil-nofair": "p1>=8 & p1<=9 & p2>=8 & p2<=9",
    "rabin": "num_procs_in_crit>1",
    "leader": "leaders>1",
    "dining_crypt": '"done" & (pay=0) != (parity=mod(N,2))',
    "ij": "num_tokens=0",
    "consensus": "pc1=3 & pc2=3 & counter=0",
    "csma": "b=0 & s1=1",
    "wlan": "s1=12 & c1>0",
    "firewire": "s1=7 & s2=7",
}


def check(command: list[str], cap: int) -> tuple[Run, dict[str, str]]:
    """The run, and its JSON if it gave a verdict."""
    found = run([*command, "--json"], cap)
    return found, json.loads(found.output) if re.search(
        '"verdict": "(holds|fails)"', found.output
    ) else {}


def certified(name: str, command: list[str], cap: int) -> list[str]:
    """The times of a check that writes a certificate, and of verifying that."""
    qualsim, _, model, *flags = command
    given = [f"{f}={value}" for f, value in itertools.pairwise(flags) if f in ("--spec", "--const")]
    with tempfile.TemporaryDirectory() as scratch:
        path = f"{scratch}/certificate"
        writing, _ = check([*command, "--threads", "1", "--certificate", path], cap)
        verifying = run([qualsim, "verify", path, model, *given], cap)
    require(verifying.output.startswith("valid"), f"{name} does not verify", verifying)
    return [f"{writing.seconds:.2f} s", f"{verifying.seconds:.2f} s"]


def compare(name: str, command: list[str], cap: int, *more: str) -> None:
    auto, answer = check([*command, "--threads", "1"], cap)
    require(bool(answer), f"{name} was not decided", auto)
    start = time.perf_counter()
    check([*command, "--threads", "2"], 2 * cap)
    cells = [f"{auto.seconds:.2f} s", f"{time.perf_counter() - start:.2f} s"]
    cells += certified(name, command, cap)
    cap = min(cap, math.ceil(ENOUGH * auto.seconds))
    for method in METHODS:
        own, theirs = check([*command, "--threads", "1", "--method", method], cap)
        require(
            not theirs or theirs["verdict"] == answer["verdict"],
            f"{method} disagrees on {name}",
            own,
        )
        cells.append(
            f"{own.seconds:.2f} s"
            if theirs
            else f"> {cap} s"
            if own.seconds > 0.9 * cap
            else "refused"
        )
    row(name, answer["verdict"], *cells, *more)


@dataclass
class Invariant:
    """The model is a path within the corpus."""

    model: str
    never: str
    constants: str = ""

    def arguments(self, corpus: Path) -> list[str]:
        given = ["--const", self.constants] if self.constants else []
        never = ["--spec", str(ROOT / "examples/patterns/never.nm"), "--label", f"bad={self.never}"]
        return [str(corpus / self.model), *given, *never]


CSMA = "case-studies/csma/csma4_6.nm"
LEADER = "case-studies/leader/leader10.nm"
RABIN = "case-studies/rabin/rabin10.nm"
ZEROCONF = "prism-benchmarks/mdps/zeroconf_dl/zeroconf_dl.nm", "reset=false,N=1000,K=8,deadline=200"
FIREWIRE = "prism-benchmarks/mdps/firewire_impl_dl/firewire_impl_dl.nm", "delay=36,deadline=800"
# The table in docs/methods.md, from the properties that need few variables to those that need all.
MANUAL = [
    Invariant(CSMA, "s1=1 & b=0"),
    Invariant(ZEROCONF[0], "l=4 & mess=1", ZEROCONF[1]),
    Invariant(FIREWIRE[0], "s1=8 & s2=8", FIREWIRE[1]),
    Invariant(LEADER, "s5=3 & sent5=2"),
    Invariant(RABIN, CLASHES["rabin"]),
    Invariant("case-studies/mutual/mutual10.nm", CLASHES["mutual"]),
    Invariant(LEADER, CLASHES["leader"]),
    Invariant("case-studies/consensus/coin10.nm", CLASHES["consensus"], "K=2"),
    Invariant("case-studies/firewire/firewire.nm", CLASHES["firewire"], "delay=36,fast=0.5"),
]


def local_invariants() -> list[Invariant]:
    if "QUALSIM_LOCAL" not in os.environ:
        print("QUALSIM_LOCAL is not set, so its rows are left out")
        return []
    entries = csv.DictReader(Path(os.environ["QUALSIM_LOCAL"]).read_text().splitlines())
    return [Invariant(entry["model"], entry["never"], entry["constants"]) for entry in entries]


def leads(qualsim: str, corpus: Path, invariants: list[Invariant], cap: int) -> None:
    """CPU seconds, and how many times as long the better other method takes as assume-guarantee."""
    methods = ["auto", *METHODS]
    head("Model", "Never", *(f"`{method}`" for method in methods), "Lead")
    for invariant in invariants:
        command = [qualsim, "check", *invariant.arguments(corpus), "--threads", "1"]
        runs = {method: check([*command, "--method", method], cap) for method in methods}
        for method, (own, answer) in runs.items():
            is_stopped = not answer and method in ["monolithic", "symbolic"]
            require(is_stopped or answer.get("verdict") == "holds", f"{method} on {invariant}", own)
        best, decided = min(runs["monolithic"], runs["symbolic"], key=lambda r: r[0].seconds)
        lead = best.seconds / runs["assume-guarantee"][0].seconds
        cells = [f"{own.seconds:.2f}" if answer else f"over {cap}" for own, answer in runs.values()]
        shown = f"{'' if decided else 'over '}{float(f'{lead:.2g}'):g}"
        row(Path(invariant.model).stem, f"`{invariant.never}`", *cells, shown)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command to measure")
    parser.add_argument("sections", nargs="*", default=["safety", "local", "progress"])
    parser.add_argument("--row", default="", help="only the models whose path matches this pattern")
    parser.add_argument("--cap", type=int, default=60, help="the most seconds for a check")
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        sys.exit("QUALSIM_CORPUS is not set")
    studies, qualsim = Path(os.environ["QUALSIM_CORPUS"]) / "case-studies", arguments.qualsim
    entries = csv.DictReader((studies / "large.csv").read_text().splitlines())
    rows = [
        (
            Path(entry["model"]),
            entry["formula"],
            ["--const", entry["constants"]] if entry["constants"] else [],
        )
        for entry in entries
        if re.search(arguments.row, entry["model"])
    ]
    columns = ["model", "verdict", "auto", "two threads", "certificate", "`verify`", *METHODS]
    if "safety" in arguments.sections:
        head(*columns)
        with tempfile.TemporaryDirectory() as scratch:
            never = Path(scratch) / "never.nm"
            never.write_text(NEVER)
            for model, _, constants in rows:
                question = ["--spec", str(never), "--label", f"clash={CLASHES[model.parent.name]}"]
                compare(
                    model.stem,
                    [qualsim, "check", str(studies / model), *constants, *question],
                    arguments.cap,
                )
    for section, listed in [("local", local_invariants), ("manual", lambda: MANUAL)]:
        if section in arguments.sections:
            chosen = [own for own in listed() if re.search(arguments.row, own.model)]
            leads(qualsim, studies.parent, chosen, min(arguments.cap, LOCAL_CAP))
    if "progress" in arguments.sections:
        head(*columns, "`eval`")
        for model, formula, constants in rows:
            parts = re.fullmatch(r"filter\(forall, (?:(.*) => )?P>=1 \[F (.*)\]\)", formula)
            if parts is None:
                sys.exit(f"unexpected formula {formula}")
            pattern, label = (
                ("response", f"pending={parts[1]} & !({parts[2]})")
                if parts[1]
                else ("eventually", f"goal={parts[2]}")
            )
            given = [str(studies / model), *constants]
            question = ["--spec", str(ROOT / f"examples/patterns/{pattern}.nm"), "--label", label]
            for fair in [[], ["--fair"]] if model.parent.name in ["mutual", "phil"] else [[]]:
                evaluated = run(
                    [qualsim, "eval", *given, *fair, "--formula", formula], arguments.cap
                )
                command = [qualsim, "check", *given, *fair, *question, "--preserve", "progress"]
                compare(
                    " ".join([model.stem, *fair]),
                    command,
                    arguments.cap,
                    f"{evaluated.seconds:.2f} s",
                )


if __name__ == "__main__":
    main()
