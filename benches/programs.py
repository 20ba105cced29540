#!/usr/bin/env python3
"""Assume-guarantee on the text of programs: local properties, edits, and checking again.

QUALSIM_CORPUS names the folder that holds case-studies/ and prism-benchmarks/, and QUALSIM_LOCAL a
table of local properties with the columns model, constants and never. QUALSIM_BEFORE may name
another build of the command, for `global`. All times are CPU times on one thread.
"""

import argparse
import csv
import os
import re
import sys
import tempfile
from pathlib import Path

from methods import CLASHES, check
from symbolic import NEVER, Run, head, require, row, run

CAP = 20
# The limits: seconds for a local property and for an edit, and the speed-up of checking again.
LOCAL, EDIT, AGAIN = 1.0, 2.0, 10.0
# Where everything is needed, the default may take so many times as long, plus so many seconds.
SLOWDOWN, ALLOWANCE = 1.5, 0.05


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

    def local(self) -> None:
        if "QUALSIM_LOCAL" not in os.environ:
            print("local: skipped, since QUALSIM_LOCAL is not set")
            return
        head("model", "never", "assume-guarantee", "default", "symbolic", "visible", f"{LOCAL} s")
        for entry in csv.DictReader(Path(os.environ["QUALSIM_LOCAL"]).read_text().splitlines()):
            if not re.search(self.only, entry["model"]):
                continue
            question = self.safety(self.corpus / entry["model"], entry["never"], entry["constants"])
            named, answer = self.holds(*question, "--method", "assume-guarantee")
            default, _ = self.holds(*question)
            symbolic, decided = check([self.qualsim, "check", *question, "--method", "symbolic"], 2)
            row(
                Path(entry["model"]).stem,
                f"`{entry['never']}`",
                f"{named.seconds:.3f} s",
                f"{default.seconds:.3f} s",
                f"{symbolic.seconds:.2f} s" if decided else "> 2 s",
                " ".join(answer.get("visible", "-")),
                mark(max(named.seconds, default.seconds) <= LOCAL),
            )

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
            without = [] if before else ["--abstraction", "may-must"]
            other, _ = self.holds(*question, *without, command=before)
            is_met = found.seconds <= SLOWDOWN * other.seconds + ALLOWANCE
            cells = [f"{found.seconds:.3f} s", answer["method"], f"{other.seconds:.3f} s"]
            row(model.stem, *cells, mark(is_met))

    def again(self) -> None:
        head("model", "change", "first", "again", "speed-up", f"{AGAIN} times")
        leader = self.corpus / "case-studies/leader/leader10.nm"
        csma = self.corpus / "case-studies/csma/csma4_4.nm"
        for model, clash in [(leader, "leaders>1"), (csma, "s1=1 & x1>sigma & b=1 & y1=0")]:
            if not re.search(self.only, str(model)):
                continue
            certificate = str(self.scratch / "first.cert")
            first, _ = self.holds(*self.safety(model, clash), "--certificate", certificate)
            changed = self.write("changed.nm", with_other_odds(model.read_text()))
            second, _ = self.holds(*self.safety(changed, clash), "--start", certificate)
            ratio = first.seconds / second.seconds
            times = [f"{first.seconds:.3f} s", f"{second.seconds:.3f} s", f"{ratio:.1f}"]
            verdict = mark(ratio >= AGAIN) if first.seconds > 1 else "under a second"
            row(model.stem, "probabilities", *times, verdict)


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
