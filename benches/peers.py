#!/usr/bin/env python3
"""Runs the command beside Storm and PRISM on public models, and prints Markdown.

benches/README.md says where the models and the peers are found, and what is measured.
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
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from plot import Series, scatter
from symbolic import ROOT, TRIVIAL, head, require, row, run

# With fewer states, mostly the start is measured.
FEWEST = 100_000
# With more, the explicit engines would only use up their cap.
MOST_EXPLICIT = 2_200_000
# What is left of PRISM's time without its start is not known more exactly than this.
RESOLUTION = 0.05

STORM = """
import stormpy, sys, time
engine, path, constants, *formula = sys.argv[1:]
start = time.process_time()
program, _ = stormpy.instantiate_constants(stormpy.parse_prism_program(path), constants)
if formula:
    formulas = stormpy.parse_properties(formula[0], program)
    model = stormpy.build_symbolic_model(program, formulas)
    answer = int(stormpy.model_checking(model, formulas[0], only_initial_states=True).forall_true())
elif engine == "sparse":
    answer = stormpy.build_model(program, options=stormpy.BuilderOptions()).nr_states
else:
    answer = stormpy.build_symbolic_model(program).nr_states
print("Result:", answer, time.process_time() - start, flush=True)
"""
# So many CPU seconds are added to a peer's cap for starting Python or Java.
START = 1

NEVER = 'mdp module idle [] true -> true; endmodule label "p" = false;'
EVENTUALLY = 'mdp module wait over : bool; [] true -> (over\'=true); endmodule label "p" = over;'
# A specification, its flags, and the peers' way to ask the same of an expression.
CLAIMS = {
    "never": (NEVER, [], "P<=0 [ F {} ]"),
    "eventually": (EVENTUALLY, ["--preserve", "progress"], "P>=1 [ F {} ]"),
}
QUESTIONS = [
    ("mutual10", "never", "p1>9 & p2>9"),
    ("phil10", "never", "p1>=8 & p1<=9 & p2>=8 & p2<=9"),
    ("rabin4", "never", "num_procs_in_crit>1"),
    ("leader7", "never", "leaders>1"),
    ("leader7", "eventually", '"elected"'),
    ("coin6", "eventually", '"finished"'),
    ("csma3_4", "eventually", '"all_delivered"'),
    ("dining_crypt8", "eventually", '"done"'),
]


@dataclass
class Model:
    path: Path
    constants: str
    states: float


@dataclass
class Result:
    """A number of states or a verdict. Without one, `seconds` is a lower bound."""

    answer: int | None
    seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" if self.answer is not None else f"over {self.seconds:.0f} s"


def listed(folder: Path, table: str, constants: str) -> list[Model]:
    with (folder / table).open() as file:
        entries = [entry for entry in csv.DictReader(file) if entry.get("type") != "SMG"]
    return [Model(folder / own["model"], own[constants], float(own["states"])) for own in entries]


def models(corpus: Path) -> list[Model]:
    """The large case studies. Each other family of the suite adds its largest explicit instance."""
    studies = listed(corpus / "case-studies", "large.csv", "constants")
    covered = {own.path.parent.name for own in studies if own.states <= MOST_EXPLICIT}
    suite = sorted(
        listed(corpus / "prism-benchmarks", "counts.csv", "consts"), key=lambda own: own.states
    )
    largest = {own.path.parent.name: own for own in suite if own.states <= MOST_EXPLICIT}
    return studies + [own for family, own in sorted(largest.items()) if family not in covered]


def fastest(results: list[Result | None]) -> Result | None:
    return min(
        filter(None, results), key=lambda own: (own.answer is None, own.seconds), default=None
    )


def ratio(peer: Result | None, own: Result | None) -> str:
    """How many times as long the peer takes."""
    if peer is None or own is None or (peer.answer is None and own.answer is None):
        return "-"
    bound = "over " if peer.answer is None else "under " if own.answer is None else ""
    return f"{bound}{peer.seconds / own.seconds:.3g}"


def summarize(title: str, pairs: list[tuple[Result | None, Result | None]]) -> None:
    both = [(peer, own) for peer, own in pairs if peer and own]
    ratios = [peer.seconds / own.seconds for peer, own in both if own.answer is not None]
    if ratios:
        capped = sum(peer.answer is None and own.answer is not None for peer, own in both)
        print(
            f"\n{title}: {statistics.geometric_mean(ratios):.3g} in the geometric mean,"
            f" from {min(ratios):.3g} to {max(ratios):.3g}, on {len(ratios)} models."
            f" On {capped} of them the peer counts with its cap."
            f" qualsim is over the cap on {len(both) - len(ratios)} more."
        )


class Bench:
    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        self.cap: int = arguments.cap
        self.only: str = arguments.row
        self.command: str = arguments.qualsim
        self.scratch = scratch
        self.models = models(Path(os.environ["QUALSIM_CORPUS"]))
        for peer, variable in [("Storm", "QUALSIM_STORMPY"), ("PRISM", "QUALSIM_PRISM")]:
            if variable not in os.environ:
                print(f"{peer} is left out: {variable} is not set.")
        self.prism_start = 0.0
        if "QUALSIM_PRISM" in os.environ:
            trivial = Model(scratch / "trivial.nm", "", 1)
            trivial.path.write_text(TRIVIAL)
            self.prism_start = min(own.seconds for _ in range(3) if (own := self.prism(trivial)))
            print(f"PRISM's start of {self.prism_start:.2f} s is taken off its times.")

    def qualsim(self, model: Model, *words: str) -> Result:
        constants = ["--const", model.constants] if model.constants else []
        ran = run([self.command, *words, str(model.path), "--json", *constants], self.cap)
        found = re.search(r"(?ms)^\{.*\}", ran.output)
        if not found:
            require(ran.seconds > 0.9 * self.cap, f"no answer for {model.path}", ran)
            return Result(None, self.cap)
        fields = json.loads(found[0])
        return Result(
            fields["states"] if words[0] == "info" else ["fails", "holds"].index(fields["verdict"]),
            ran.seconds,
        )

    def peer(
        self, command: list[str], parse: Callable[[str, float], Result | None]
    ) -> Result | None:
        """Nothing if the peer gives up before its cap."""
        ran = run(command, self.cap + START)
        result = parse(ran.output, ran.seconds)
        if result is None and ran.seconds < self.cap:
            print(f"{command[0]} gives up:\n{ran.output[-400:]}", file=sys.stderr)
            return None
        return result or Result(None, self.cap)

    def storm(self, model: Model, engine: str, *formula: str) -> Result | None:
        def parse(output: str, _: float) -> Result | None:
            found = re.search(r"Result: (\d+) (\S+)", output)
            return Result(int(found[1]), float(found[2])) if found else None

        python = os.environ.get("QUALSIM_STORMPY")
        arguments = ["-c", STORM, engine, str(model.path), model.constants, *formula]
        return self.peer([python, *arguments], parse) if python else None

    def prism(self, model: Model, formula: str = "") -> Result | None:
        def parse(output: str, seconds: float) -> Result | None:
            found = re.search(r"(?m)^Result: (\w+)" if formula else r"(?m)^States: +(\S+)", output)
            if not found:
                return None
            answer = found[1] == "true" if formula else int(float(found[1]))
            return Result(answer, max(seconds - self.prism_start, RESOLUTION))

        folder = os.environ.get("QUALSIM_PRISM")
        command = [f"{folder}/bin/prism", str(model.path), "-mtbdd", "-cuddmaxmem", "2g"]
        command += (["-pf", formula] if formula else []) + (
            ["-const", model.constants] if model.constants else []
        )
        return self.peer(command, parse) if folder else None

    def building(self, plot: Path | None) -> None:
        tools = ["qualsim", "qualsim, explicit", "Storm, sparse", "Storm, dd", "PRISM, MTBDD"]
        head("model", "states", *tools, "sparse / explicit", "fastest peer / qualsim")
        points: dict[str, Series] = {tool: [] for tool in tools}
        explicit, default = [], []
        for model in (own for own in self.models if self.only in str(own.path)):
            fits = model.states <= MOST_EXPLICIT
            results = [
                self.qualsim(model, "info"),
                self.qualsim(model, "info", "--method", "monolithic") if fits else None,
                self.storm(model, "sparse") if fits else None,
                self.storm(model, "dd"),
                self.prism(model),
            ]
            for tool, result in zip(tools, results, strict=True):
                if result and result.answer is not None:
                    # Some counts are listed with six digits, and Storm's have 64 bits.
                    is_right = math.isclose(result.answer, model.states, rel_tol=1e-5)
                    if not is_right and not (tool == "Storm, dd" and model.states >= 2**63):
                        sys.exit(f"{tool} counts {result.answer} states in {model.path}")
                    points[tool].append((model.states, result.seconds))
            pairs = (results[2], results[1]), (fastest(results[2:]), results[0])
            if model.states >= FEWEST:
                explicit.append(pairs[0])
                default.append(pairs[1])
            cells = [result or "-" for result in results] + [ratio(*pair) for pair in pairs]
            row(f"{model.path.stem} {model.constants}".strip(), f"{model.states:.3g}", *cells)
        row("built", "", *map(len, points.values()), "", "")
        summarize("sparse / explicit", explicit)
        summarize("fastest peer / qualsim", default)
        if plot:
            plot.write_text(scatter(points, "states", "CPU seconds"), encoding="utf-8")

    def checking(self) -> None:
        head(
            "model",
            "states",
            "claim",
            "holds",
            "qualsim",
            "Storm, dd",
            "PRISM, MTBDD",
            "faster peer / qualsim",
        )
        for name, claim, expression in (own for own in QUESTIONS if self.only in own[0]):
            model = next(own for own in self.models if own.path.stem == name)
            (text, flags, pattern), spec = CLAIMS[claim], self.scratch / "spec.nm"
            spec.write_text(text)
            own = self.qualsim(
                model, "check", "--spec", str(spec), "--label", f"p={expression}", *flags
            )
            formula = pattern.format(f"({expression})")
            peers = [self.storm(model, "dd", formula), self.prism(model, formula)]
            answers = {result.answer for result in [own, *peers] if result} - {None}
            if len(answers) > 1:
                sys.exit(f"{name}: the tools differ on {formula}")
            holds = next(("yes" if answer else "no" for answer in answers), "-")
            cells = [own, *(peer or "-" for peer in peers), ratio(fastest(peers), own)]
            row(name, f"{model.states:.3g}", f"{claim} `{expression}`", holds, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "section", nargs="?", choices=["building", "checking"], help="default: both"
    )
    parser.add_argument("--row", default="", help="only the models with this in their name")
    parser.add_argument("--cap", type=int, default=10, help="CPU seconds per run (default: 10)")
    parser.add_argument("--plot", type=Path, help="write the building times to this SVG file")
    parser.add_argument(
        "--qualsim", default=str(ROOT / "target/release/qualsim"), help="the command"
    )
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        parser.error("QUALSIM_CORPUS is not set")
    # On one core, a peer's idle threads do not spin at its expense.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments, Path(scratch))
        if arguments.section != "checking":
            bench.building(arguments.plot)
        if arguments.section != "building":
            bench.checking()


if __name__ == "__main__":
    main()
