"""The jobs of interfaces.py in Python."""

import sys
import time
from pathlib import Path
from typing import Any

import qualsim

WORDS: dict[str, dict[str, Any]] = {
    "safety": {"preserve": "safety", "silent": "*"},
    "equivalent": {"equivalent": True},
    "program": {"method": "assume-guarantee", "abstraction": "program"},
}


def odometer(digits: int) -> qualsim.Generator:
    def turns(state: tuple[int, ...]) -> list[set[tuple[int, ...]]]:
        return [
            {(*state[:i], value, *state[i + 1 :]) for value in ((state[i] + 1) % 4, 0)}
            for i in range(digits)
        ]

    generator = qualsim.Generator({f"d{i}": range(4) for i in range(digits)}, [[0] * digits])
    generator.add_group("", turns)
    return generator


def perform(job: str, system: str, second: str, options: dict[str, Any]) -> str:
    if job == "reduce":
        qualsim.compose(system).reduce(**options).save(f"{system}.drn")
        return "reduced"
    if job in ("eval", "generate"):
        subject = odometer(int(system)) if job == "generate" else system
        answer = qualsim.evaluate(subject, properties=Path(second)).results[0]
        str(answer.witness)
        return str(answer.value).lower()
    result = qualsim.check(
        system, second, evidence="counterexample" if job == "check" else "all", **options
    )
    if job == "certify":
        return "valid" if qualsim.verify(result.certificate(), system, second) else "invalid"
    if job == "again":
        result = qualsim.check(system, second, start=result, **options)
    if job == "assume":
        result.program_assumption()
    if why := result.counterexample:
        why.explain()
        for node in range(len(why)):
            why.values(node)
    return result.verdict


def main() -> None:
    repeats, job, system, second, *words = sys.argv[1:]
    options = {k: v for word in words for k, v in WORDS.get(word, {"observe": word}).items()}
    times = []
    for _ in range(int(repeats)):
        start = time.thread_time()
        answer = perform(job, system, second, options)
        times.append(time.thread_time() - start)
    print(answer, min(times))


if __name__ == "__main__":
    main()
