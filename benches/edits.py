#!/usr/bin/env python3
"""Checks of edited models against their originals, beside counting the states of the larger side.

QUALSIM_CORPUS names the folder with the public models. `listed` runs its edits/edits.csv, and
`made` edits further models in a temporary folder. Times are CPU times, by default flags.
"""

import argparse
import csv
import itertools
import json
import os
import re
import shlex
import statistics
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from symbolic import head, require, row, run

# Below this, mostly the start of the process is measured.
RESOLUTION = 0.01


@dataclass
class Question:
    system: Path
    spec: Path
    flags: list[str]
    verdict: str
    is_large: bool = True


@dataclass
class Edit:
    """`verdicts` are those of the edit against the model, and of the model against the edit."""

    name: str
    replacements: dict[str, str]
    flags: str
    verdicts: tuple[str, str]


BOTH, ONE_WAY, NEITHER = ("holds", "holds"), ("holds", "fails"), ("fails", "fails")
WAITING = {"rc_fast_min = 76": "rc_fast_min = 78"}
# Per model of the PRISM benchmark suite with its constants. The keys are regular expressions.
EDITS = {
    ("mdps/firewire/firewire.nm", "delay=36"): [
        Edit("odds", {"fast = 0.5": "fast = 0.3"}, "", BOTH),
        Edit("patient", WAITING, "--actions", ONE_WAY),
        Edit("renamed", {r"\bx1\b": "clock", r"\bnode1\b": "first"}, "--preserve progress", BOTH),
    ],
    ("mdps/firewire_impl_dl/firewire_impl_dl.nm", "delay=36,deadline=400"): [
        Edit("patient", WAITING, "--actions --observe s1,s2", ONE_WAY),
    ],
    ("mdps/zeroconf/zeroconf.nm", "N=1000,K=8,reset=false"): [
        Edit("unreset", {r"(\(z'=0\)) & \(ip_mess'=0\)": r"\1"}, "--observe l", BOTH),
        Edit("lossless", {"loss = 0.1": "loss = 0"}, "--observe b,l", NEITHER),
        Edit("hasty", {"probes=K": "probes>=K-1"}, "--actions --observe l", ("fails", "holds")),
    ],
    ("dtmcs/brp/brp.pm", "N=4000,MAX=20"): [
        Edit(
            "split",
            {
                r"\bs : \[0..6\]": "s : [0..7]",
                r"\(s'=1\) & \(i'=i\+1\);": "(s'=7); [] s=7 -> (s'=1) & (i'=i+1);",
            },
            "--observe srep --preserve progress",
            BOTH,
        ),
    ],
    ("dtmcs/crowds/crowds.pm", "TotalRuns=6,CrowdSize=20"): [
        Edit(
            "merged",
            {r"\(done'=true\)": "(new'=true) & (lastSeen'=MaxGood)"},
            "--observe observe0 --preserve progress",
            BOTH,
        ),
        Edit("forgetful", {r"\(lastSeen'=0\) & \(run'": "(run'"}, "--observe observe0", NEITHER),
    ],
    ("dtmcs/herman/herman15.pm", ""): [
        Edit("odds", {"p = 0.5": "p = 0.4"}, "", BOTH),
        Edit("certain", {"p = 0.5": "p = 1"}, "", NEITHER),
    ],
    ("dtmcs/leader_sync/leader_sync5_4.pm", ""): [
        Edit("unreset", {r" & \(p1'=0\);": ";"}, "", BOTH),
    ],
}
# One model in both languages.
TRANSLATIONS = [
    ("jani/brp.jani", "dtmcs/brp/brp.pm", "N=4000,MAX=20", "--observe s,srep"),
    ("jani/consensus.2.jani", "mdps/consensus/coin2.nm", "K=2000", "--observe finished,agree"),
]


def constants(given: str) -> list[str]:
    return ["--const", given, "--spec-const", given] if given else []


def listed(corpus: Path) -> Iterator[Question]:
    for entry in csv.DictReader((corpus / "edits/edits.csv").read_text().splitlines()):
        sides = corpus / entry["system"], corpus / entry["spec"]
        flags = shlex.split(entry["flags"])
        yield Question(*sides, flags, entry["verdict"], entry["size"] == "large")


def made(corpus: Path, scratch: Path) -> Iterator[Question]:
    suite = corpus / "prism-benchmarks"
    for (path, given), edits in EDITS.items():
        model = suite / path
        for edit in edits:
            text = model.read_text()
            for pattern, replacement in edit.replacements.items():
                text, count = re.subn(pattern, replacement, text)
                if not count:
                    sys.exit(f"{model} has no {pattern}")
            edited = scratch / f"{model.stem}-{edit.name}{model.suffix}"
            edited.write_text(text)
            flags = edit.flags.split() + constants(given)
            yield Question(edited, model, flags, edit.verdicts[0])
            yield Question(model, edited, flags, edit.verdicts[1])
    for jani, prism, given, observed in TRANSLATIONS:
        flags = observed.split() + constants(given)
        yield Question(corpus / jani, suite / prism, flags, "holds")
        yield Question(suite / prism, corpus / jani, flags, "holds")


def values(flags: list[str], name: str) -> list[str]:
    return [value for flag, value in itertools.pairwise(flags) if flag == name]


class Bench:
    def __init__(self, qualsim: str, cap: int, scratch: Path) -> None:
        self.qualsim = qualsim
        self.cap = cap
        self.certificate = scratch / "edit.cert"

    def count(self, model: Path, given: list[str]) -> tuple[int, float]:
        """The number of states, and the time that `info` takes."""
        flags = [f"--const={value}" for value in given]
        found = run([self.qualsim, "info", str(model), *flags, "--json"], 60)
        require('"states"' in found.output, f"{model} was not counted", found)
        return int(json.loads(found.output)["states"]), max(found.seconds, RESOLUTION)

    def measure(self, question: Question) -> float | None:
        """Prints a row. Returns how many times as long as counting the check takes, if it ends."""
        name = f"{question.system.name} against {question.spec.name}"
        own, theirs = values(question.flags, "--const"), values(question.flags, "--spec-const")
        states, counting = max(self.count(question.system, own), self.count(question.spec, theirs))
        sides = [str(question.system), "--spec", str(question.spec)]
        command = [self.qualsim, "check", *sides, *question.flags, "--json"]
        check = run(command, self.cap)
        cells = [name, f"{states:.1e}", question.verdict, f"{counting:.2f} s"]
        if check.seconds > 0.8 * self.cap:
            row(*cells, f"over {self.cap} s", *["-"] * 4)
            return None
        require(f'"verdict": "{question.verdict}"' in check.output, f"{name} is wrong", check)
        self.certificate.unlink(missing_ok=True)
        writing = run([*command, "--certificate", str(self.certificate)], 3 * self.cap)
        given = [f"--const={value}" for value in own] + [f"--spec-const={v}" for v in theirs]
        verifying = f"over {3 * self.cap} s"
        if self.certificate.exists():
            found = run([self.qualsim, "verify", str(self.certificate), *sides, *given], self.cap)
            is_over = found.seconds > 0.8 * self.cap
            require(is_over or found.output.startswith("valid"), f"{name} does not verify", found)
            verifying = f"over {self.cap} s" if is_over else f"{found.seconds:.2f} s"
        ratio = check.seconds / counting
        times = f"{check.seconds:.2f} s", f"{ratio:.1f}", f"{check.megabytes:.0f} MB"
        row(*cells, *times, f"{writing.seconds:.2f} s", verifying)
        return ratio

    def section(self, questions: list[Question]) -> None:
        columns = ["check", "ratio", "memory", "with a certificate", "`verify`"]
        head("question", "states", "verdict", "`info`", *columns)
        ratios = [(question, self.measure(question)) for question in questions]
        large = [ratio for question, ratio in ratios if question.is_large and ratio]
        print(f"\n{sum(ratio is None for _, ratio in ratios)} of {len(ratios)} are over the cap.")
        if large:
            mean = statistics.geometric_mean(large)
            print(f"The {len(large)} large ones that end take {mean:.1f} times `info` in the mean.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", help="the command to measure")
    parser.add_argument("sections", nargs="*", default=["listed", "made"])
    parser.add_argument("--row", default="", help="only where the files' names match this pattern")
    parser.add_argument("--cap", type=int, default=10, help="the most seconds for a check")
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        sys.exit("QUALSIM_CORPUS is not set")
    corpus = Path(os.environ["QUALSIM_CORPUS"])
    with tempfile.TemporaryDirectory() as folder:
        sections = {"listed": listed(corpus), "made": made(corpus, Path(folder))}
        bench = Bench(arguments.qualsim, arguments.cap, Path(folder))
        for section in arguments.sections:
            bench.section(
                [
                    question
                    for question in sections[section]
                    if re.search(arguments.row, f"{question.system.name} {question.spec.name}")
                ]
            )


if __name__ == "__main__":
    main()
