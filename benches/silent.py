#!/usr/bin/env python3
"""Checks with silent steps on both sides, and of equivalence, beside the check step for step.

QUALSIM_CORPUS names the folder with the public models. Times are CPU times, by default flags.
"""

import argparse
import json
import os
import shlex
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from symbolic import head, require, row, run

# A check may take so many times the one step for step, or else so many seconds.
FACTOR = 5
ALWAYS_ENOUGH = 1.0

WALK = """mdp const N = {size};
module walker
  at : [0..N] init floor(N/2);
  [] at>0 & at<N -> 0.5:(at'=at+1) + 0.5:(at'=at-1);
endmodule
label "home" = at=0 | at=N;
"""
CLOCK = """mdp const N = {size};
module clock hand : [0..N-1]; [tick] true -> (hand'=mod(hand+1, N)); endmodule
label "noon" = hand=0;
"""
SPRING = """module spring
  wound : bool;
  [] !wound -> 0.5:(wound'=true) + 0.5:true;
  [tick] wound -> (wound'=false);
endmodule
"""


@dataclass
class Question:
    name: str
    sides: list[str]
    flags: str
    # The flags of the check step for step, which need not hold.
    plain: str = ""
    verdict: str = "holds"
    # A limit that takes the place of that check.
    seconds: float | None = None


def sides(system: Path, spec: Path, constants: str = "") -> list[str]:
    given = ["--const", constants, "--spec-const", constants] if constants else []
    return [str(system), "--spec", str(spec), *given]


def generated(scratch: Path) -> Iterator[Question]:
    def model(name: str, text: str, size: int) -> Path:
        path = scratch / f"{name}{size}.nm"
        path.write_text(text.format(size=size))
        return path

    for size in (2000, 20000):
        walk = model("walk", WALK, size)
        for flags in ("--preserve progress", "--preserve safety"):
            yield Question(f"walk of {size}, itself", sides(walk, walk), flags)
    for size in (3000, 30000):
        clocks = sides(model("wound", CLOCK + SPRING, size), model("clock", CLOCK, size))
        for flags in ("--preserve progress", "--preserve progress --equivalent"):
            yield Question(f"clock of {size}, slowed", clocks, flags, "--actions --silent ''")


def public(corpus: Path, scratch: Path) -> Iterator[Question]:
    suite = corpus / "prism-benchmarks/mdps"
    for name, constants in [("wlan/wlan1.nm", "COL=0"), ("consensus/coin4.nm", "K=2")]:
        itself = sides(suite / name, suite / name, constants)
        for flags in ("--preserve safety", "--preserve progress", "--equivalent"):
            yield Question(f"{Path(name).stem}, itself", itself, flags)
    firewire = sides(
        suite / "firewire/firewire.nm", suite / "firewire_abst/firewire_abst.nm", "delay=36"
    )
    yield Question("firewire, firewire_abst", firewire, "--preserve safety", seconds=5)
    original = corpus / "case-studies/mutual/mutual3.nm"
    merged = sides(corpus / "edits/mutual3-merged.nm", original)
    yield Question("mutual3, two steps merged", merged, "--preserve progress")
    coin = suite / "consensus/coin4.nm"
    restless = scratch / "restless.nm"
    restless.write_text(coin.read_text().replace("(pc1=3) -> (pc1'=3)", "(pc1=3) -> (pc1'=0)"))
    for flags in ("--preserve safety", "--equivalent"):
        yield Question("coin4, starting again", sides(restless, coin, "K=2"), flags, "", "fails", 5)


def measure(qualsim: str, question: Question, scratch: Path, cap: int) -> None:
    check = [qualsim, "check", "--json", *question.sides]
    flags, certificate = shlex.split(question.flags), str(scratch / "certificate")
    plain = 0.0 if question.seconds else run([*check, *shlex.split(question.plain)], cap).seconds
    weak = run([*check, *flags], cap)
    require(f'"{question.verdict}"' in weak.output, f"{question.name} {question.flags}", weak)
    run([*check, *flags, "--certificate", certificate], cap)
    verify = run([qualsim, "verify", certificate, *question.sides], cap)
    require(verify.output.startswith("valid"), f"the certificate of {question.name}", verify)
    limit = question.seconds or max(ALWAYS_ENOUGH, FACTOR * plain)
    row(
        question.name,
        f"`{question.flags}`",
        json.loads(weak.output)["verdict"],
        f"{plain:.2f}" if plain else "",
        *(f"{each.seconds:.2f}" for each in (weak, verify)),
        f"{weak.megabytes:.0f}",
        "yes" if weak.seconds <= limit else "NO",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim")
    parser.add_argument("--row", default="", help="only the rows whose name has this text")
    parser.add_argument("--cap", type=int, default=20, help="CPU seconds per run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        questions = list(generated(scratch))
        if corpus := os.environ.get("QUALSIM_CORPUS"):
            questions += public(Path(corpus), scratch)
        else:
            print("QUALSIM_CORPUS is not set: the public models are skipped", file=sys.stderr)
        head("models", "flags", "verdict", "step for step", "check", "verify", "MB", "within limit")
        for question in questions:
            if arguments.row in question.name:
                measure(arguments.qualsim, question, scratch, arguments.cap)


if __name__ == "__main__":
    main()
