#!/usr/bin/env python3
"""What ten times the input costs, for inputs that grow in one respect each.

A row is one shape and one question, at the sizes n and 10n, on one thread. Times are CPU times.
"""

import argparse
import itertools
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from symbolic import Run, head, require, row

# Ten times the input may cost so many times the time and the memory.
LIMIT = 20
# Shorter runs are mostly the start of the process, and count as this long.
SHORTEST = 0.01
# `verify` may take so many times its check, or else so many seconds.
VERIFY_FACTOR = 2
VERIFY_ENOUGH = 0.5


def lines(*parts: str | Iterable[str]) -> str:
    return "\n".join(part if isinstance(part, str) else "\n".join(part) for part in parts) + "\n"


def counter(n: int, *commands: str | Iterable[str], kind: str = "mdp") -> str:
    """One module, whose goal is the last value of its variable."""
    start = f"{kind} module main at : [0..{n}];"
    return lines(start, *commands, f'endmodule label "goal" = at={n};')


def aut(states: int, steps: Iterable[tuple[int, str, int]]) -> str:
    """A transition system whose last state can take the action `goal`."""
    rows = [f'({s},"{action}",{t})' for s, action, t in [*steps, (states - 1, "goal", 0)]]
    return lines(f"des (0,{len(rows)},{states})", rows)


def commands(n: int) -> str:
    return counter(n, (f"[] at={i} -> 0.9:(at'={i + 1}) + 0.1:(at'={i // 3});" for i in range(n)))


def labels(n: int) -> str:
    more = (f'label "at_{i}" = at>{i % 7};' for i in range(n))
    return lines(counter(7, "[] at<7 -> (at'=at+1);"), more)


def branches(n: int) -> str:
    return counter(n, "[] at=0 ->", " + ".join(f"1/{n}:(at'={i + 1})" for i in range(n)), ";")


def interleaved(n: int) -> str:
    idle = (f"module idle{i} [wait{i}] true -> true; endmodule" for i in range(n))
    system = " ||| ".join(["main", *(f"idle{i}" for i in range(n))])
    return lines(counter(2, "[] at<2 -> (at'=at+1);"), idle, f"system {system} endsystem")


def actions(n: int) -> str:
    return aut(n + 1, ((i, f"step{i}", i + 1) for i in range(n)))


def locations(n: int) -> str:
    places: list[dict[str, object]] = [{"name": f"at{i}"} for i in range(n + 1)]
    places[n]["transient-values"] = [{"ref": "goal", "value": True}]
    edges = [{"location": f"at{i}", "destinations": [{"location": f"at{i + 1}"}]} for i in range(n)]
    path = {"name": "path", "locations": places, "initial-locations": ["at0"], "edges": edges}
    goal = {"name": "goal", "type": "bool", "transient": True, "initial-value": False}
    model = {"jani-version": 1, "name": "path", "type": "mdp", "variables": [goal]}
    return json.dumps(model | {"automata": [path], "system": {"elements": [{"automaton": "path"}]}})


def depth(n: int) -> str:
    return counter(n, f"[] at<{n} -> 0.5:(at'=at+1) + 0.5:(at'=max(at-1, 0));")


def resets(n: int) -> str:
    return counter(n, f"[] at<{n} -> (at'=at+1);", "[] true -> (at'=0);")


def starts(n: int) -> str:
    return lines(counter(n, f"[] at<{n} -> (at'=at+1);"), f"init at<{n} endinit")


def choices(n: int) -> str:
    return counter(n, (f"[] at=0 -> (at'={i + 1});" for i in range(n)), "[] at>0 -> (at'=at-1);")


def guard(n: int) -> str:
    return counter(n, "[]", " | ".join(f"at={i}" for i in range(n)), "-> (at'=at+1);")


def intervals(n: int) -> str:
    return counter(n, (f"[] at>={i} & at<{i + 1} -> (at'=at+1);" for i in range(n)))


def lookup(n: int) -> str:
    return counter(n, "[] true -> (at'=", (f"at={i} ? {i + 1} :" for i in range(n)), "0);")


def cells(n: int) -> str:
    """A command for each cell of a square."""
    last = math.isqrt(n)
    moves = (
        f"[] at={x} & row={y} -> 0.5:(at'={min(x + 1, last)}) + 0.5:(row'={min(y + 1, last)});"
        for x, y in itertools.product(range(last + 1), repeat=2)
    )
    return counter(last, f"row : [0..{last}];", moves)


def handshakes(n: int) -> str:
    partner = (f"[step{i}] true -> (odd'=!odd);" for i in range(n))
    own = counter(n, (f"[step{i}] at={i} -> (at'={i + 1});" for i in range(n)))
    return lines(own, "module partner odd : bool;", partner, "endmodule")


def variables(n: int) -> str:
    flags = (f"flag{i} : bool;" for i in range(n))
    flips = "".join(f" & (flag{i}'=!flag{i})" for i in range(n))
    return counter(3, flags, f"[] at<3 -> (at'=at+1){flips};")


def definitions(n: int) -> str:
    constants = (f"const k{i + 1} = k{i}; formula f{i + 1} = f{i} + 0;" for i in range(n))
    model = counter(3, f"[] f{n}<k{n} -> (at'=at+1);")
    return lines(model, "const k0 = 3; formula f0 = at;", constants)


def lockstep(n: int) -> str:
    first = "module copy0 bit0 : bool; [tick] true -> (bit0'=!bit0); endmodule"
    copies = (f"module copy{i} = copy0 [bit0=bit{i}] endmodule" for i in range(1, n))
    return lines(counter(3, "[tick] at<3 -> (at'=at+1);"), first, copies)


def rates(n: int) -> str:
    return counter(n, f"[] at<{n} -> 2:(at'=at+1);", "[] at>0 -> 3:(at'=at-1);", kind="ctmc")


def players(n: int) -> str:
    push = f"[push] mod(at, 2)=0 & at<{n} -> 0.5:(at'=at+1) + 0.5:true;"
    pull = f"[pull] mod(at, 2)=1 & at<{n} -> (at'=at+1); [pull] mod(at, 2)=1 -> (at'=at-1);"
    owners = "player one [push] endplayer player two [pull] endplayer"
    return lines(counter(n, push, pull, kind="smg"), owners)


def silence(n: int) -> str:
    return aut(n + 1, ((i, "tau", t) for i in range(n) for t in (i + 1, i // 2)))


def line(n: int) -> str:
    return aut(n + 1, ((i, "next", i + 1) for i in range(n)))


def tree(n: int) -> str:
    return aut(n + 1, ((i // 2, "down", i + 1) for i in range(n)))


def hub(n: int) -> str:
    spokes = (step for i in range(1, n) for step in ((0, "out", i), (i, f"back{i}", 0)))
    return aut(n + 1, [*spokes, (n - 1, "out", n)])


def places(n: int) -> str:
    """A proposition for each state."""
    names = ["init", *(f"at{i}" for i in range(1, n)), "goal"]
    states = (f"state {i} {names[i]}\n action 0\n  {min(i + 1, n)} : 1" for i in range(n + 1))
    return lines(f"@type: MDP\n@nr_states\n{n + 1}\n@model", states)


@dataclass
class Shape:
    text: Callable[[int], str]
    size: int
    suffix: str = "nm"


SHAPES = [
    Shape(commands, 1000),
    Shape(labels, 2000),
    Shape(branches, 1000),
    Shape(interleaved, 500),
    Shape(actions, 2000, "aut"),
    Shape(locations, 1000, "jani"),
    Shape(depth, 2000),
    Shape(resets, 2000),
    Shape(starts, 2000),
    Shape(choices, 1000),
    Shape(guard, 1000),
    Shape(intervals, 1000),
    Shape(lookup, 1000),
    Shape(cells, 1000),
    Shape(handshakes, 1000),
    Shape(variables, 500),
    Shape(definitions, 1000),
    Shape(lockstep, 300),
    Shape(rates, 2000),
    Shape(players, 1000),
    Shape(silence, 2000, "aut"),
    Shape(line, 2000, "aut"),
    Shape(tree, 2000, "aut"),
    Shape(hub, 2000, "aut"),
    Shape(places, 2000, "drn"),
]

# The tiny specifications. `any` allows all, and `never` all but the goal.
TINY = {
    "any.nm": "mdp module any at : bool; [] true -> (at'=false); [] true -> (at'=true);"
    " [] true -> 0.5:(at'=false) + 0.5:(at'=true); endmodule"
    ' label "goal" = at;',
    "never.nm": 'mdp module never [] true -> true; endmodule label "goal" = false;',
    "any.aut": aut(1, [(0, "tau", 0)]),
    "never.aut": aut(2, [(0, "tau", 0)]),
}
# Here only their distances tell states apart. Against the next size, a counterexample then pairs
# most states with most others, so that the job itself is quadratic. The second set has that only
# under equivalence.
SQUARES = (commands, depth, starts, rates)
SQUARES_BOTH_WAYS = (resets, choices, silence)
METHODS = ("auto", "monolithic", "assume-guarantee", "symbolic")


@dataclass
class Question:
    """In its arguments, `{}` is the model and `{longer}` that of the next size."""

    name: str
    arguments: list[str]
    # What `verify` is given, if the question writes a certificate.
    sides: list[str] | None = None


def questions(shape: Shape) -> Iterator[Question]:
    by_actions, is_game = shape.suffix == "aut", shape.text is players
    goal = '<"goal"> true' if by_actions else '"goal"'
    for method in (method for method in METHODS if method != "assume-guarantee"):
        given = ["{}", "--method", method]
        yield Question(f"info, {method}", ["info", *given])
        yield Question(f"eval, {method}", ["eval", *given, "--formula", f"Pmax>=1 [F {goal}]"])

    suffix = "aut" if by_actions else "nm"
    narrow = ["--silent-outside-spec"] if by_actions else ["--observe", "goal", "--no-actions"]
    opponents: dict[str, tuple[list[str], list[str]]] = {
        "itself": (["{}", "--spec", "{}"], []),
        "longer": (["{longer}", "--spec", "{}"], []),
    }
    for tiny in () if is_game else ("any", "never"):
        opponents[tiny] = (["{}", "--spec", f"{tiny}.{suffix}"], narrow)
    relations = ["", "--preserve safety", "--equivalent"]
    relations += [] if is_game else ["--preserve progress"]
    relations += [] if shape.text in (players, rates) else ["--relation strong"]
    for (name, (sides, observed)), flags in itertools.product(opponents.items(), relations):
        if name in ("any", "never") and flags in ("--equivalent", "--relation strong"):
            continue
        squares = SQUARES + (SQUARES_BOTH_WAYS if flags == "--equivalent" else ())
        if name == "longer" and shape.text in squares:
            continue
        check = ["check", *sides, *observed, *flags.split()]
        title = f"{name} {flags}".strip()
        yield Question(f"{title}, auto", [*check, "--certificate", "certificate"], sides)
        if not flags or (name, flags) == ("itself", "--preserve progress"):
            for method in METHODS[1:]:
                yield Question(f"{title}, {method}", [*check, "--method", method])


def run(command: list[str], cap: float, folder: Path) -> Run | None:
    """`None` if the command takes over `cap` seconds."""

    def limit() -> None:
        signal.setitimer(signal.ITIMER_PROF, cap)

    with tempfile.TemporaryFile("w+") as out:
        child = subprocess.Popen(command, stdout=out, stderr=out, cwd=folder, preexec_fn=limit)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        done = Run(out.read(1000), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3)
    if child.returncode == -signal.SIGPROF:
        return None
    require(child.returncode in (0, 1), " ".join(command), done)
    return done


@dataclass
class Bench:
    qualsim: str
    scratch: Path
    cap: float
    shows_all: bool
    rows: int = 0
    misses: int = 0

    def command(self, arguments: list[str], shape: Shape, size: int) -> list[str]:
        def model(size: int) -> str:
            path = self.scratch / f"{shape.text.__name__}{size}.{shape.suffix}"
            if not path.exists():
                path.write_text(shape.text(size))
            return path.name

        files = {"{}": model(size), "{longer}": model(size + 1)}
        threads = ["--threads", "1"] if arguments[0] == "check" else []
        return [self.qualsim, *(files.get(word, word) for word in arguments), *threads]

    def measure(self, name: str, shape: Shape, question: Question) -> None:
        runs: list[Run | None] = []
        verifications: list[Run | None] = []
        cap = self.cap
        for size in (shape.size, 10 * shape.size):
            runs.append(
                done := run(self.command(question.arguments, shape, size), cap, self.scratch)
            )
            if not done:
                break
            if question.sides:
                verify = self.command(["verify", "certificate", *question.sides], shape, size)
                enough = max(VERIFY_ENOUGH, VERIFY_FACTOR * done.seconds)
                verifications.append(verified := run(verify, enough, self.scratch))
                if verified:
                    require(verified.output.startswith("valid"), name, verified)
            cap = LIMIT * max(done.seconds, SHORTEST)
        self.report(name, runs)
        if verifications and runs[-1]:
            self.report(f"{name}, verify", verifications)

    def report(self, name: str, runs: list[Run | None]) -> None:
        small, large = runs[0], runs[-1]
        cells = [f"{done.seconds:.3f}" if done else "over" for done in runs]
        is_within = False
        if small and large:
            time = large.seconds / max(small.seconds, SHORTEST)
            memory = large.megabytes / small.megabytes
            cells += [f"{time:.1f}", f"{memory:.1f}"]
            is_within = max(time, memory) <= LIMIT
        self.rows += 1
        self.misses += not is_within
        if self.shows_all or not is_within:
            row(name, *cells, *[""] * (4 - len(cells)), "yes" if is_within else "NO")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qualsim", type=os.path.abspath)
    parser.add_argument("--row", default="", help="only the rows whose name matches this pattern")
    parser.add_argument("--cap", type=float, default=0.25, help="CPU seconds for the size n")
    parser.add_argument("--all", action="store_true", help="also print the rows within the limits")
    parser.add_argument("--keep", type=Path, help="leave the models in this folder")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = arguments.keep or Path(folder)
        scratch.mkdir(exist_ok=True)
        for name, text in TINY.items():
            (scratch / name).write_text(text)
        bench = Bench(arguments.qualsim, scratch, arguments.cap, arguments.all)
        head("shape: question", "n", "10n", "time ratio", "memory ratio", "within limits")
        for shape in SHAPES:
            for question in questions(shape):
                name = f"{shape.text.__name__}: {question.name}"
                if re.search(arguments.row, name):
                    bench.measure(name, shape, question)
    print(f"\n{bench.rows - bench.misses} of {bench.rows} rows are within the limits.")
    sys.exit(bench.misses > 0)


if __name__ == "__main__":
    main()
