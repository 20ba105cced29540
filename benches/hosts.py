#!/usr/bin/env python3
"""Hosts: states by callback beside the host's own search, and labels over several files.

It takes the folder with the command and libqualsim.a. QUALSIM_PRISM names the folder with PRISM's
bin, and QUALSIM_PYTHON a Python that has the package qualsim. All times are CPU times.
"""

import argparse
import os
import re
import subprocess
import tempfile
from pathlib import Path

from symbolic import NEVER, ROOT, Run, head, require, row, run

CAP = 120
CLIENT = """mdp module client s : [0..9];
[] s<7 -> 0.5:(s'=s+1) + 0.5:(s'=0); [lock{0}] s=7 -> (s'=8);
[] s=8 -> (s'=9); [free{0}] s=9 -> (s'=0);
endmodule label "critical" = s>7;"""
TINY = """
import qualsim, time
model = qualsim.from_arrays([[0, 1], [1, 0]], labels={"p": [1]})
times = []
for _ in range(20):
    start = time.process_time()
    assert all(qualsim.check(model, model).holds for _ in range(200))
    times.append((time.process_time() - start) / 200)
print(min(times))
"""


def best(command: list[str], expected: str, times: int) -> Run:
    runs = [run(command, CAP) for _ in range(times)]
    require(all(expected in found.output for found in runs), f"expected {expected}", runs[-1])
    return min(runs, key=lambda found: found.seconds)


def callbacks(built: Path, scratch: Path) -> None:
    host = str(scratch / "philosophers")
    includes = [f"-I{ROOT}/include", f"-I{ROOT}/bindings/cpp/include"]
    sources = [f"{ROOT}/examples/cpp/philosophers.cpp", f"{built}/libqualsim.a"]
    compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-O2", "-o", host]
    subprocess.run([*compiler, *includes, *sources, "-lpthread", "-ldl", "-lm"], check=True)
    head("seats", "states", "own search", "qualsim", "ratio", "own memory", "qualsim", "ratio")
    for seats in ("16", "17", "18"):
        own, ours = (best([host, mode, seats], "holds", 2) for mode in ("own", "listed"))
        times = f"{own.seconds:.2f} s", f"{ours.seconds:.2f} s", f"{ours.seconds / own.seconds:.2f}"
        sizes = f"{own.megabytes:.0f} MB", f"{ours.megabytes:.0f} MB"
        states = re.findall(r"in (\d+)", own.output)[0]
        row(seats, states, *times, *sizes, f"{ours.megabytes / own.megabytes:.2f}")
    head("question", "verdict", "whole process")
    for name, verdict, arguments in [
        ("a shallow bug, 17 seats, one group", "fails", ["listed", "17", "careless"]),
        ("32 seats, 1.8e12 states, with sets", "holds", ["learned", "32"]),
        ("the same with the bug", "fails", ["learned", "32", "careless"]),
        ("100 seats, 1.9e38 states, with sets", "holds", ["learned", "100"]),
    ]:
        row(name, verdict, f"{best([host, *arguments], verdict, 3).seconds * 1e3:.1f} ms")


def in_prism(built: Path, scratch: Path) -> None:
    if "QUALSIM_PRISM" not in os.environ:
        print("\nPRISM is left out: QUALSIM_PRISM is not set.")
        return
    prism = os.environ["QUALSIM_PRISM"]
    build = ["java", f"{ROOT}/bindings/java/Build.java", "--jar-only", "--out", str(scratch)]
    jar = subprocess.check_output([*build, "--archive", f"{built}/libqualsim.a"], text=True).strip()
    recipe = ROOT / "examples/java/PrismGenerator.java"
    paths = f"{scratch}:{jar}:{prism}/classes:{prism}/lib/*"
    compiler = ["javac", "-proc:none", "-cp", paths, "-d", str(scratch)]
    subprocess.run([*compiler, str(recipe), f"{ROOT}/benches/hosts/Construct.java"], check=True)
    os.environ["LD_LIBRARY_PATH"] = f"{prism}/lib"
    java = ["java", "-Xmx4g", "-XX:+UseSerialGC", f"-Duser.home={scratch}", "-cp", paths]
    head("clients", "states", "PRISM builds", "qualsim builds", "ratio", "qualsim checks", "ratio")
    for count in (5, 6):
        model = scratch / "clients.nm"
        model.write_text(as_one_text(count))
        found = [
            best([*java, "Construct", way, str(model)], "states", 1).output.split()
            for way in ("prism", "explore", "check")
        ]
        assert len({words[0] for words in found}) == 1, found
        theirs, *ours = (float(words[2]) for words in found)
        cells = [cell for time in ours for cell in (f"{time:.2f} s", f"{time / theirs:.2f}")]
        row(count, found[0][0], f"{theirs:.2f} s", *cells)


def lock(count: int) -> str:
    steps = (
        f"[lock{i}] !held -> (held'=true); [free{i}] held -> (held'=false);" for i in range(count)
    )
    return f"module lock held : bool; {' '.join(steps)} endmodule"


def as_one_text(count: int) -> str:
    module = re.findall(r"module.*endmodule", CLIENT, re.DOTALL)[0]
    clients = (re.sub(r"\b(s|client)\b", rf"\g<1>{i}", module.format(i)) for i in range(count))
    several = "+".join(f"(s{i}>7?1:0)" for i in range(count))
    return f'mdp {" ".join(clients)} {lock(count)} label "clash" = {several}>1;'


def labels(built: Path, scratch: Path) -> None:
    qualsim, never = str(built / "qualsim"), scratch / "never.nm"
    never.write_text(NEVER)
    head("clients", "one text", "a program each", "an explicit model each")
    for count in (6, 12):
        texts = [CLIENT.format(i) for i in range(count)] + [f"mdp {lock(count)}"]
        programs = [scratch / f"part{i}.nm" for i in range(len(texts))]
        for path, text in zip(programs, texts, strict=True):
            path.write_text(text)
            convert = [qualsim, "convert", str(path), "-o", str(path.with_suffix(".umb"))]
            subprocess.run(convert, check=True, capture_output=True)
        (scratch / "whole.nm").write_text(as_one_text(count))
        label = "clash=" + "+".join(f'("critical@{i}"?1:0)' for i in range(count)) + ">1"
        check = [qualsim, "check", "--spec", str(never), "--threads", "1"]
        runs = [best([*check, str(scratch / "whole.nm")], "holds", 3)]
        for suffix in (".nm", ".umb"):
            files = [str(path.with_suffix(suffix)) for path in programs]
            runs.append(best([*check, *files, "--label", label], "holds", 3))
        row(count, *(f"{found.seconds:.3f} s, {found.megabytes:.0f} MB" for found in runs))


def in_python(_built: Path, _scratch: Path) -> None:
    if "QUALSIM_PYTHON" not in os.environ:
        print("\nPython is left out: QUALSIM_PYTHON is not set.")
        return
    seconds = float(run([os.environ["QUALSIM_PYTHON"], "-c", TINY], CAP).output)
    print(f"\nA tiny check from Python takes {seconds * 1e6:.0f} µs.")


SECTIONS = {"callbacks": callbacks, "prism": in_prism, "labels": labels, "python": in_python}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("built", type=Path, help="such as target/release")
    parser.add_argument("sections", nargs="*", help=f"some of {', '.join(SECTIONS)}")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sections or SECTIONS:
            SECTIONS[name](arguments.built.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
