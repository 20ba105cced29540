#!/usr/bin/env python3
"""Assume-guarantee on the text of programs: local properties, edits, and checking again.

QUALSIM_CORPUS names the folder that holds case-studies/ and prism-benchmarks/, and QUALSIM_LOCAL a
table of local properties with the columns model, constants and never. QUALSIM_BEFORE may name
another build of the command, for `global`, and QUALSIM_PYTHON a Python that has the package
qualsim, for `again`. All times are CPU times on one thread.
"""

import argparse
import csv
import os
import re
import sys
import tempfile
from pathlib import Path

from methods import (
    CLASHES,
    CSMA,
    FIREWIRE,
    LEADER,
    RABIN,
    ZEROCONF,
    Invariant,
    check,
    local_invariants,
)
from symbolic import NEVER, Run, head, require, row, run

CAP = 20
# The limits: seconds for a local property and for an edit, and the speed-up of checking again.
LOCAL, EDIT, AGAIN = 1.0, 2.0, 10.0
# Where everything is needed, the default may take so many times as long, plus so many seconds.
SLOWDOWN, ALLOWANCE = 1.5, 0.05

WLAN = "case-studies/wlan/wlan6.nm", "TRANS_TIME_MAX=315"
TRUE = [
    Invariant(CSMA, "s3=3 & cd3=1 & bc3>1"),
    Invariant(CSMA, "b=1 & s1=1 & s2=1"),
    Invariant(CSMA, "s1=4 & x1>0"),
    Invariant(LEADER, "s1=4 & s2=4"),
    Invariant(LEADER, "s3=1 & receive3>0"),
    Invariant(RABIN, "p3=2 & c=0"),
    Invariant(WLAN[0], "slot1>0 & bc1=0", WLAN[1]),
    Invariant(ZEROCONF[0], "l=2 & x>2", ZEROCONF[1]),
    Invariant(FIREWIRE[0], "s1=2 & x1>85", FIREWIRE[1]),
    Invariant("case-studies/phil/phil30.nm", "p1=9 & p2=9"),
]
FALSE = [
    Invariant(CSMA, "s1=4 & s2=4"),
    Invariant(CSMA, "bc1=63"),
    Invariant(LEADER, "s1=4"),
    Invariant(LEADER, "c3=5"),
    Invariant(RABIN, "b1=8 & p2=2"),
    Invariant(WLAN[0], "bc1=6", WLAN[1]),
    Invariant(ZEROCONF[0], "l=0 & coll=10", ZEROCONF[1]),
    Invariant(FIREWIRE[0], "s1=8 & s2=7", FIREWIRE[1]),
    Invariant("case-studies/phil/phil30.nm", "p1=9 & p3=9 & p5=9"),
]
# Prints the CPU seconds of a check, and of that of the changed model from its result.
IN_MEMORY = """
import sys, time, qualsim
before, after, spec, clash, method, abstraction = sys.argv[1:]
result = None
for model in [before, after]:
    began = time.thread_time()
    given = {"label": {"clash": clash}, "method": method, "abstraction": abstraction}
    result = qualsim.check(model, spec, **given, start=result)
    assert result.holds
    print(time.thread_time() - began, end=" " if model == before else "\\n")
"""


def mark(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


class Bench:
    def __init__(self, qualsim: str, corpus: Path, scratch: Path, only: str) -> None:
        self.qualsim, self.corpus, self.scratch, self.only = qualsim, corpus, scratch, only
        self.never = self.write("never.nm", NEVER)

    def write(self, name: str, text: str) -> str:
        (self.scratch / name).write_text(text)
        return str(self.scratch / name)

    def holds(self, *arguments: str, command: str = "") -> tuple[Run, dict[str, str]]:
        found, answer = check([command or self.qualsim, "check", *arguments, "--threads", "1"], CAP)
        require(answer.get("verdict") == "holds", f"{arguments} was not proved", found)
        return found, answer

    def safety(self, model: Path | str, clash: str, constants: str = "") -> list[str]:
        given = ["--const", constants] if constants else []
        return [str(model), *given, "--spec", self.never, "--label", f"clash={clash}"]

    def invariants(self, invariants: list[Invariant], verdict: str) -> None:
        head("model", "never", "verdict", "assume-guarantee", "default", "visible", f"{LOCAL} s")
        for invariant in invariants:
            if not re.search(self.only, invariant.model):
                continue
            command = [self.qualsim, "check", *invariant.arguments(self.corpus), "--threads", "1"]
            runs = [check([*command, *own], CAP) for own in (["--method", "assume-guarantee"], [])]
            for found, answer in runs:
                require(answer.get("verdict") == verdict, f"{invariant}: not `{verdict}`", found)
            row(
                Path(invariant.model).stem,
                f"`{invariant.never}`",
                verdict,
                *(f"{found.seconds:.3f} s" for found, _ in runs),
                " ".join(runs[0][1].get("visible", "-")),
                mark(all(found.seconds <= LOCAL for found, _ in runs)),
            )

    def local(self) -> None:
        self.invariants([*local_invariants(), *TRUE], "holds")
        # With this guard weakened, a process takes any counter for its own.
        faulty = (self.corpus / LEADER).read_text().replace("(c10=N-1)", "true")
        deep = Invariant(self.write("leader10-faulty.nm", faulty), CLASHES["leader"])
        self.invariants([*FALSE, deep], "fails")

    def edits(self) -> None:
        original = self.corpus / "case-studies/csma/csma4_6.nm"
        text = original.read_text()
        counted = re.sub(r"module bus\b", "module bus\n\tcollisions : [0..1000];", text)
        counted = re.sub(
            r"(\[cd\] \(b=2\)[^;]*);", r"\1 & (collisions'=min(collisions+1,1000));", counted
        )
        recoded = re.sub(r"\by2\b", "since", text)
        head("edit of csma4_6", "default", "verify", "visible", f"{EDIT} s")
        for name, edit in [
            ("odds", with_other_odds(text)),
            ("a counter in the bus", counted),
            ("a variable of the bus renamed", recoded),
        ]:
            if edit == text:
                sys.exit(f"the edit '{name}' changes nothing")
            sides = [self.write("edit.nm", edit), "--spec", str(original)]
            certificate = str(self.scratch / "edit.cert")
            found, answer = self.holds(*sides, "--actions", "--certificate", certificate)
            verified = run([self.qualsim, "verify", certificate, *sides], CAP)
            require(verified.output.startswith("valid"), f"{name} does not verify", verified)
            row(
                name,
                f"{found.seconds:.3f} s",
                f"{verified.seconds:.3f} s",
                " ".join(answer.get("visible", "-")),
                mark(found.seconds <= EDIT),
            )

    def studies(self) -> list[tuple[Path, str]]:
        studies = self.corpus / "case-studies"
        entries = csv.DictReader((studies / "large.csv").read_text().splitlines())
        chosen = [entry for entry in entries if re.search(self.only, entry["model"])]
        return [(studies / entry["model"], entry["constants"]) for entry in chosen]

    def overall(self) -> None:
        before = os.environ.get("QUALSIM_BEFORE", "")
        against = "the other build" if before else "without programs abstracted"
        head("model", "default", "by", against, f"{SLOWDOWN} times + {ALLOWANCE} s")
        for model, constants in self.studies():
            question = self.safety(model, CLASHES[model.parent.name], constants)
            found, answer = self.holds(*question)
            without = [] if before else ["--split", "0"]
            other, _ = self.holds(*question, *without, command=before)
            is_met = found.seconds <= SLOWDOWN * other.seconds + ALLOWANCE
            cells = [f"{found.seconds:.3f} s", answer["method"], f"{other.seconds:.3f} s"]
            row(model.stem, *cells, mark(is_met))

    def again(self) -> None:
        head("model", "change", "start", "first", "again", "speed-up", f"{AGAIN} times")
        leader = (self.corpus / LEADER).read_text()
        logged = leader + "module log n : [0..99]; [c12] true -> (n'=min(n+1, 99)); endmodule"
        for change, before, after, abstraction in [
            ("probabilities", leader, with_other_odds(leader), "quotient"),
            ("a module that stays hidden", logged, logged.replace("n+1", "n+2"), "program"),
        ]:
            models = [self.write("before.nm", before), self.write("after.nm", after)]
            method = "assume-guarantee" if abstraction == "program" else "auto"
            flags = ["--method", method, "--abstraction", abstraction]
            old, new = ([*self.safety(model, CLASHES["leader"]), *flags] for model in models)
            certificate = str(self.scratch / "first.cert")
            self.holds(*old, "--certificate", certificate)
            runs = [self.holds(*new), self.holds(*new, "--start", certificate)]
            times = {"certificate": [found.seconds for found, _ in runs]}
            if python := os.environ.get("QUALSIM_PYTHON"):
                given = [*models, self.never, CLASHES["leader"], method, abstraction]
                found = run([python, "-c", IN_MEMORY, *given], 2 * CAP)
                require(bool(re.fullmatch(r"\S+ \S+\n", found.output)), change, found)
                times["result"] = [float(seconds) for seconds in found.output.split()]
            for start, (first, second) in times.items():
                verdict = mark(first >= AGAIN * second) if first > 1 else "under a second"
                cells = [f"{first:.3f} s", f"{second:.3f} s", f"{first / second:.1f}"]
                row("leader10", change, start, *cells, verdict)
        if "QUALSIM_PYTHON" not in os.environ:
            print("\nStarts from a result are left out: QUALSIM_PYTHON is not set.")


def with_other_odds(text: str) -> str:
    """The first fair coin of a model gets a bias."""
    half = r"(?:1/2|0\.5)"
    return re.sub(rf"{half}(\s*:[^;:]*\+\s*){half}(\s*:)", r"0.75\g<1>0.25\2", text, count=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command to measure")
    parser.add_argument("sections", nargs="*", default=["local", "edits", "global", "again"])
    parser.add_argument("--row", default="", help="only the models whose path matches this pattern")
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        sys.exit("QUALSIM_CORPUS is not set")
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(os.environ["QUALSIM_CORPUS"])
        bench = Bench(arguments.qualsim, corpus, Path(scratch), arguments.row)
        sections = {
            "local": bench.local,
            "edits": bench.edits,
            "global": bench.overall,
            "again": bench.again,
        }
        for section in arguments.sections:
            sections[section]()


if __name__ == "__main__":
    main()
