#!/usr/bin/env python3
"""Each feature through the command, C, C++, Java and Python, on a small and a large input.

It takes the folder with the command and libqualsim.a. QUALSIM_PYTHON names a Python that has the
package qualsim. All times are CPU times, with loading. The command's include its start.

A driver in interfaces/ is called as `DRIVER REPEATS JOB SYSTEM SECOND [OPTION...]`, where SECOND
is the specification or the properties. It prints its answer and its least time.
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from symbolic import ROOT, head, require, row, run

CAP = 30
# Seconds. Short jobs are repeated, which also lets Java compile them.
REPEATED_FOR = 0.2
DRIVERS = ROOT / "benches/interfaces"
NEVER = 'mdp module never [] true -> true; endmodule label "bad" = false;'
LEVEL = "mdp module level n : [0..2]; [] n<2 -> (n'=n+1); [] n>0 -> (n'=n-1); endmodule"
FLAGS = {
    "safety": ["--preserve", "safety", "--silent", "*"],
    "equivalent": ["--equivalent"],
    "program": ["--method", "assume-guarantee", "--abstraction", "program"],
}


def workshop(workers: int, *, tally: bool = False, greedy: bool = False) -> str:
    """Workers share two benches. A tally changes nothing, and a greedy worker keeps a bench."""
    visits = " & (visits'=mod(visits+1,7))" if tally else ""
    desk = "".join(
        f"[take{i}] free>0 -> (free'=free-1){visits}; [give{i}] free<2 -> (free'=free+1);\n"
        for i in range(workers)
    )
    text = f"mdp module desk free : [0..2] init 2; {'visits : [0..6];' * tally}\n{desk}endmodule\n"
    for i in range(workers):
        after = f"(s{i}'=t{i}=3 ? 2 : 0)" if greedy and i == 0 else f"(s{i}'=0)"
        text += f"""module worker{i} s{i} : [0..3]; t{i} : [0..3];
            [] s{i}=0 -> 0.5:(s{i}'=1) + 0.5:(t{i}'=mod(t{i}+1,4));
            [take{i}] s{i}=1 -> (s{i}'=2);
            [] s{i}=2 -> 0.9:(s{i}'=3) + 0.1:true;
            [give{i}] s{i}=3 -> {after};
            endmodule\n"""
    return text + 'label "bad" = s0>1 & s1>1 & s2>1;'


def chase(size: int) -> str:
    return f"""smg player cat [pounce], [wait] endplayer player mouse [run], [hide] endplayer
        module field turn : bool init true; c : [0..{size}]; m : [0..{size}] init {size};
        [pounce] turn & c<m -> 0.5:(c'=c+1)&(turn'=false) + 0.5:(turn'=false);
        [wait] turn -> (turn'=false);
        [run] !turn -> 0.5:(m'=min(m+1,{size}))&(turn'=true) + 0.5:(m'=max(m-1,c))&(turn'=true);
        [hide] !turn -> (turn'=true);
        endmodule"""


def queues(size: int) -> str:
    return f"""ctmc module line a : [0..{size}]; b : [0..{size}];
        [] a<{size} -> 3:(a'=a+1); [] a>0 & b<{size} -> 2:(a'=a-1)&(b'=b+1); [] b>0 -> 4:(b'=b-1);
        endmodule"""


def dials(count: int) -> str:
    """Each turn of a dial disturbs another, so diagrams do not pay."""
    variables = "".join(f"d{i} : [0..6];" for i in range(count))
    turns = "".join(
        f"[] !broken -> 0.9:(d{i}'=mod(d{i}+d{(5 * i + 2) % count}+1,7)) + 0.1:(broken'=d{i}=3);\n"
        for i in range(count)
    )
    return f"mdp module safe broken : bool; {variables}\n{turns}endmodule"


def odometer(digits: int) -> str:
    """What the drivers give by callbacks."""
    variables = "".join(f"d{i} : [0..3];" for i in range(digits))
    turns = "".join(
        f"[] true -> 0.5:(d{i}'=mod(d{i}+1,4)) + 0.5:(d{i}'=0);\n" for i in range(digits)
    )
    return f"mdp module odometer {variables}\n{turns}endmodule"


@dataclass
class Feature:
    name: str
    job: str
    system: Callable[[int], str]
    second: Callable[[int], str]
    sizes: tuple[int, int]
    answer: str
    options: tuple[str, ...] = ()


def tallied(size: int) -> str:
    return workshop(size, tally=True)


def faulty(size: int) -> str:
    return workshop(size, greedy=True)


def always(text: str) -> Callable[[int], str]:
    return lambda _size: text


MAPPED = ("safety", "n=2-free")
CATCH = "<<cat>> P>=1 [F c=m]"
FEATURES = [
    Feature("an edit", "check", tallied, workshop, (3, 14), "holds"),
    Feature("a bug, told", "check", faulty, workshop, (3, 14), "fails"),
    Feature("equivalence", "check", tallied, workshop, (3, 14), "holds", ("equivalent",)),
    Feature("a mapping", "check", workshop, always(LEVEL), (3, 60), "holds", MAPPED),
    Feature("a certificate, verified", "certify", tallied, workshop, (3, 14), "valid"),
    Feature("an assumption", "assume", workshop, always(NEVER), (3, 6), "holds", ("program",)),
    Feature("checking twice", "again", tallied, workshop, (3, 14), "holds"),
    Feature("reducing", "reduce", workshop, always(""), (3, 5), "reduced", ("safety",)),
    Feature("a coalition", "eval", chase, always(CATCH), (5, 500), "true"),
    Feature("rates", "eval", queues, always("S>0 [a>4]; P>=1 [G F b=0]"), (5, 500), "true"),
    Feature("few states", "eval", dials, always("Pmax=? [F d0=2 & d1=2]"), (4, 24), "1"),
    Feature("callbacks", "generate", odometer, always("A [G F d0<4]"), (3, 8), "true"),
]


def by_command(qualsim: str, feature: Feature, system: Path, second: Path) -> tuple[str, float]:
    flags = [flag for word in feature.options for flag in FLAGS.get(word, ["--observe", word])]
    sides = ["--spec", str(second), str(system)]
    check = ["check", *sides, "--threads", "1", *flags]
    certificate, assumption = (str(system.with_name(name)) for name in ("proof", "assumption.nm"))
    evaluate = ["eval", str(system), "--properties", str(second)]
    steps = {
        "check": [check],
        "certify": [[*check, "--certificate", certificate], ["verify", certificate, *sides]],
        "assume": [[*check, "--assumption", assumption]],
        "again": [[*check, "--certificate", certificate], [*check, "--start", certificate]],
        "reduce": [["convert", str(system), "--reduce", *flags, "-o", f"{system}.drn"]],
        "eval": [evaluate],
        "generate": [[*evaluate, "--method", "monolithic"]],
    }[feature.job]
    runs = [run([qualsim, *step, "--json"], CAP) for step in steps]
    is_answered = runs[-1].output.endswith("}\n") and '"error"' not in runs[-1].output
    require(is_answered, f"{feature.name} is not answered", runs[-1])
    last = json.loads(runs[-1].output.splitlines()[-1])
    answer = last["results"][0]["value"] if "results" in last else last.get("verdict", "reduced")
    return str(answer).lower(), sum(found.seconds for found in runs)


def drivers(built: Path, scratch: Path) -> dict[str, list[str]]:
    includes = ["-O2", "-Wall", "-Werror", f"-I{ROOT}/include", f"-I{ROOT}/bindings/cpp/include"]
    archive = f"{built}/libqualsim.a"
    found = {}
    for name, compiler, source in [("C", "cc", "driver.c"), ("C++", "c++", "driver.cpp")]:
        found[name] = [str(scratch / f"{source}.out")]
        files = [str(DRIVERS / source), archive, "-lpthread", "-ldl", "-lm", "-o", *found[name]]
        subprocess.run([compiler, *includes, *files], check=True)
    build = ["java", f"{ROOT}/bindings/java/Build.java", "--jar-only", "--out", str(scratch)]
    jar = subprocess.check_output([*build, "--archive", archive], text=True).strip()
    compile_java = ["javac", "-Xlint:all", "-Werror", "-cp", jar, "-d", str(scratch)]
    subprocess.run([*compile_java, str(DRIVERS / "Driver.java")], check=True)
    found["Java"] = ["java", "-XX:+UseSerialGC", "-cp", f"{scratch}:{jar}", "Driver"]
    if "QUALSIM_PYTHON" in os.environ:
        found["Python"] = [os.environ["QUALSIM_PYTHON"], str(DRIVERS / "driver.py")]
    else:
        print("Python is left out: QUALSIM_PYTHON is not set.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("built", type=Path, help="such as target/release")
    parser.add_argument("--row", default="", help="only the features whose name has this text")
    arguments = parser.parse_args()
    built = arguments.built.resolve()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        hosts = drivers(built, scratch)
        head("feature", "size", "command", *hosts)
        for feature in (feature for feature in FEATURES if arguments.row in feature.name):
            for size in feature.sizes:
                system, second = scratch / "system.nm", scratch / "second"
                system.write_text(feature.system(size))
                second.write_text(feature.second(size))
                results = [by_command(str(built / "qualsim"), feature, system, second)]
                repeats = max(2, min(20, int(REPEATED_FOR / results[0][1])))
                given = str(size) if feature.job == "generate" else str(system)
                for host in hosts.values():
                    job = [str(repeats), feature.job, given, str(second), *feature.options]
                    found = run([*host, *job], CAP)
                    require(len(found.output.split()) == 2, f"{host[-1]} has failed", found)
                    answer, seconds = found.output.split()
                    results.append((answer, float(seconds)))
                if {answer for answer, _ in results} != {feature.answer}:
                    raise SystemExit(f"{feature.name} has the answers {results}")
                row(feature.name, size, *(f"{seconds * 1e3:.1f} ms" for _, seconds in results))


if __name__ == "__main__":
    main()
