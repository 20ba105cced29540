#!/usr/bin/env python3
"""The standard case studies at large sizes, beside PRISM's MTBDD engine and Storm's dd engine.

QUALSIM_CORPUS names the folder that holds case-studies/large.csv, QUALSIM_PRISM the folder with
PRISM's bin, and QUALSIM_STORMPY a Python that has stormpy. All times are CPU times.
"""

import argparse
import csv
import itertools
import json
import math
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NEVER = 'mdp module never [] true -> true; endmodule label "clash" = false;'
TRIVIAL = "mdp module m x : bool; [] true -> true; endmodule"
# A peer is stopped once it has taken this many times as long as qualsim, but not before LEAST_CAP.
ENOUGH = 60
LEAST_CAP = 4
STORM = """
import stormpy, sys
program, _ = stormpy.instantiate_constants(stormpy.parse_prism_program(sys.argv[1]), sys.argv[2])
formulas = stormpy.parse_properties(sys.argv[3], program)
model = stormpy.build_symbolic_model(program, formulas)
result = stormpy.model_checking(model, formulas[0], only_initial_states=False)
print("Result:", str(result.forall_true()).lower())
"""


@dataclass
class Run:
    output: str
    seconds: float
    megabytes: float


def run(command: list[str], cap: int) -> Run:
    """Runs a command until it ends or has had `cap` seconds of CPU time."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))

    with tempfile.TemporaryFile("w+") as output:
        child = subprocess.Popen(command, stdout=output, stderr=output, preexec_fn=limit)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Run(output.read(), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3)


def prism(model: str, constants: str, formula: str) -> list[str]:
    command = [f"{os.environ['QUALSIM_PRISM']}/bin/prism", model, "-mtbdd", "-pf", formula]
    return command + ["-cuddmaxmem", "2g"] + (["-const", constants] if constants else [])


def storm(model: str, constants: str, formula: str) -> list[str]:
    # Storm has no implication, and the script applies the filter.
    inner = re.sub(r"^filter\(forall, (.*)\)$", r"\1", formula)
    inner = re.sub(r"^(.*) => ", r"!\1 | ", inner)
    return [os.environ["QUALSIM_STORMPY"], "-c", STORM, model, constants, inner]


Peer = Callable[[str, str, str], list[str]]
PEERS: dict[str, tuple[str, Peer]] = {
    "PRISM": ("QUALSIM_PRISM", prism),
    "Storm": ("QUALSIM_STORMPY", storm),
}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def require(condition: bool, what: str, found: Run) -> None:
    if not condition:
        sys.exit(f"{what}:\n{found.output}")


def evaluate(qualsim: str, model: Path, constants: str, formula: str) -> tuple[Run, str, int]:
    """The run of `eval`, its value, and the number of states."""
    given = [str(model), "--json"] + (["--const", constants] if constants else [])
    ours, info = (
        run([qualsim, "eval", "--formula", formula, *given], 60),
        run([qualsim, "info", *given], 60),
    )
    require('"holds"' in ours.output, f"{model} was not decided", ours)
    return ours, str(json.loads(ours.output)["holds"]).lower(), json.loads(info.output)["states"]


def beside_peers(qualsim: str, studies: Path, scratch: Path, cap: int, only: str) -> None:
    peers = {name: peer for name, (variable, peer) in PEERS.items() if variable in os.environ}
    (scratch / "trivial.nm").write_text(TRIVIAL)
    for name, (variable, peer) in PEERS.items():
        if name in peers:
            start = run(peer(str(scratch / "trivial.nm"), "", "P>=1 [F x]"), cap)
            print(f"{name} takes {start.seconds:.2f} s for a model of one state.")
        else:
            print(f"{name} is left out: {variable} is not set.")
    head("model", "states", "qualsim", "memory", *peers, "ratio")
    ratios = []
    with (studies / "large.csv").open() as table:
        rows = [entry for entry in csv.DictReader(table) if only in entry["model"]]
    for entry in rows:
        model, constants, formula = studies / entry["model"], entry["constants"], entry["formula"]
        ours, value, states = evaluate(qualsim, model, constants, formula)
        require(value == entry["value"], f"{model} has the wrong value", ours)
        listed = str(states) if entry["states"].isdigit() else f"{states:.6g}"
        require(listed == entry["states"], f"{model} has {states} states", ours)
        own_cap = min(cap, max(LEAST_CAP, math.ceil(ENOUGH * ours.seconds)))
        cells, fastest, is_bound = [], math.inf, False
        for name, peer in peers.items():
            theirs = run(peer(str(model), constants, formula), own_cap)
            found = re.search(r"^Result: (\w+)", theirs.output, re.MULTILINE)
            if found:
                require(found[1] == value, f"{name} disagrees on {model}", theirs)
            elif theirs.seconds < 0.9 * own_cap:
                cells.append("failed")
                continue
            cells.append(f"{theirs.seconds:.2f} s" if found else f"> {own_cap} s")
            if theirs.seconds < fastest:
                fastest, is_bound = theirs.seconds, not found
        ratio = ""
        if fastest < math.inf:
            ratios.append(fastest / ours.seconds)
            ratio = f"{'> ' if is_bound else ''}{ratios[-1]:.0f}"
        row(
            model.stem,
            f"{states:.2g}",
            f"{ours.seconds:.3f} s",
            f"{ours.megabytes:.0f} MB",
            *cells,
            ratio,
        )
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nThe ratio is at least {mean:.0f} in the geometric mean.")
        print(f"It is at least {min(ratios):.1f} on every row.")


def largest(qualsim: str, studies: Path) -> None:
    head("model", "states", "value", "qualsim", "memory")
    for name, formula in [
        ("rabin/rabin10.nm", '"one_trying" => P>=1 [F "one_critical"]'),
        ("csma/csma4_6.nm", 'P>=1 [F "all_delivered"]'),
    ]:
        ours, value, states = evaluate(qualsim, studies / name, "", f"filter(forall, {formula})")
        row(
            Path(name).stem,
            f"{states:.2g}",
            value,
            f"{ours.seconds:.2f} s",
            f"{ours.megabytes:.0f} MB",
        )


def philosophers(studies: Path, seats: int) -> tuple[str, str]:
    """The study's first philosopher, copied round a larger table, and when two neighbours eat."""
    text = (studies / "phil/phil6.nm").read_text()
    text = re.sub(r"\bp6\b", f"p{seats}", text[: text.index("endmodule")]) + "endmodule\n"
    for seat in range(2, seats + 1):
        names = f"p1=p{seat}, p2=p{seat % seats + 1}, p{seats}=p{seat - 1}"
        text += f"module phil{seat} = phil1 [{names}] endmodule\n"
    eats = [f"p{seat}>=8 & p{seat}<=9" for seat in [*range(1, seats + 1), 1]]
    return text, " | ".join(f"{a} & {b}" for a, b in itertools.pairwise(eats))


def checks(qualsim: str, studies: Path, scratch: Path) -> None:
    """Each check, and that of a variant in which one guard is weakened."""
    head("model", "variant", "verdict", "method", "check", "certificate", "verify")
    (scratch / "never.nm").write_text(NEVER)
    table, neighbours = philosophers(studies, 1000)
    for name, text, clash, old, new in [
        (
            "mutual10",
            (studies / "mutual/mutual10.nm").read_text(),
            "p1>9 & p2>9",
            r"p1=4 &\s+!some_ha",
            "p1=4",
        ),
        (
            "leader10",
            (studies / "leader/leader10.nm").read_text(),
            "leaders>1",
            r"\(c10=N-1\)",
            "true",
        ),
        (
            "rabin6",
            (studies / "rabin/rabin6.nm").read_text(),
            "num_procs_in_crit>1",
            r"& c=0 ->",
            "->",
        ),
        ("phil1000", table, neighbours, r"p1=4 &\s+rfree", "p1=4"),
    ]:
        for variant, source in [("as published", text), ("faulty", re.sub(old, new, text))]:
            model, proof = scratch / f"{name}.nm", scratch / "certificate"
            model.write_text(source)
            sides = [str(model), "--spec", str(scratch / "never.nm")]
            check = run(
                [
                    qualsim,
                    "check",
                    *sides,
                    "--label",
                    f"clash={clash}",
                    "--certificate",
                    str(proof),
                    "--json",
                ],
                60,
            )
            verdict = "fails" if variant == "faulty" else "holds"
            require(f'"verdict": "{verdict}"' in check.output, f"{name}, {variant}", check)
            verify = run([qualsim, "verify", str(proof), *sides], 600)
            require(verify.output.startswith("valid"), f"{name}, {variant}", verify)
            method, size = (
                json.loads(check.output)["method"],
                f"{proof.stat().st_size / 1e3:.0f} kB",
            )
            row(
                name,
                variant,
                verdict,
                method,
                f"{check.seconds:.2f} s",
                size,
                f"{verify.seconds:.2f} s",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=["peers", "largest", "checks"])
    parser.add_argument("--cap", type=int, default=60, help="the most seconds for a peer")
    parser.add_argument(
        "--row", default="", help="only the rows of `peers` with this in their path"
    )
    parser.add_argument("--qualsim", help="the command to measure; by default it is built")
    arguments = parser.parse_args()
    if "QUALSIM_CORPUS" not in os.environ:
        sys.exit("QUALSIM_CORPUS is not set")
    studies, qualsim = Path(os.environ["QUALSIM_CORPUS"]) / "case-studies", arguments.qualsim
    if qualsim is None:
        subprocess.run(
            ["cargo", "build", "--quiet", "--release", "--bin", "qualsim"], cwd=ROOT, check=True
        )
        qualsim = f"{os.environ.get('CARGO_TARGET_DIR', ROOT / 'target')}/release/qualsim"
    with tempfile.TemporaryDirectory() as scratch:
        if "peers" in arguments.sections:
            beside_peers(qualsim, studies, Path(scratch), arguments.cap, arguments.row)
        if "largest" in arguments.sections:
            largest(qualsim, studies)
        if "checks" in arguments.sections:
            checks(qualsim, studies, Path(scratch))


if __name__ == "__main__":
    main()
