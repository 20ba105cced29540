import json
from fractions import Fraction
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest

import qualsim

PROTOCOL: dict[str, Any] = {"spec": "buffer.nm", "silent_outside_spec": True}


def test_paths_programs_and_models_give_one_verdict() -> None:
    for name, holds in [("protocol.nm", True), ("protocol_faulty.nm", False)]:
        program, parts = qualsim.Program.load(name), qualsim.load_components(name).components
        assert len(parts) == 4
        text = qualsim.Program.parse(Path(name).read_text())
        systems: list[Any] = [name, Path(name), program, text, qualsim.load(name), parts]
        for system in systems:
            result = qualsim.check(system, **PROTOCOL)
            assert (result.holds, bool(result), result.counterexample is None) == (holds,) * 3
    assert qualsim.check(["drn/sender.drn", "drn/link.drn"], "drn/spec.drn").holds


def test_the_content_tells_the_format() -> None:
    Path("drn/link.drn").rename("link")
    Path("protocol.nm").rename("protocol.drn")
    assert qualsim.check(["drn/sender.drn", "link"], "drn/spec.drn").holds
    assert qualsim.check("protocol.drn", **PROTOCOL).holds


@pytest.mark.parametrize(
    ("const", "holds"),
    [({"bias": 0.01}, True), ({"bias": Fraction(1, 3)}, True), ("bias=1", False)],
)
def test_constants(const: Any, holds: bool) -> None:
    assert qualsim.check("election.nm", "election_spec.nm", const=const).holds == holds


def test_options_have_the_names_of_the_flags() -> None:
    result = qualsim.check(
        "protocol.nm",
        label="full=busy & next=DELIVER",
        spec_label={"full": "full"},
        actions=True,
        relation="simulation",
        deadlock="loop",
        method="assume-guarantee",
        abstraction="may-must",
        hide="send0, send1",
        **PROTOCOL,
    )
    assert (result.verdict, result.method) == ("fails", "assume-guarantee")
    expected = {"observe": ["full"], "actions": True, "relation": "simulation", "deadlock": "loop"}
    assert result.settings.items() >= (expected | {"hide": ["send0", "send1"]}).items()


def test_a_module_can_be_the_specification() -> None:
    Path("both.nm").write_text(
        "module m [a] true -> true; endmodule "
        "module s [a] true -> true; [b] true -> true; endmodule"
    )
    assert qualsim.check("both.nm", spec_module="s", relation="simulation").holds
    assert not qualsim.check("both.nm", spec_module="m", relation="simulation").holds
    program = qualsim.Program.load("both.nm", spec_module="s")
    assert qualsim.compose(program.spec).actions == ["", "a", "b"]


def test_an_added_action_blocks() -> None:
    a, b = (qualsim.from_arrays([[1]], actions=[name]) for name in "ab")
    assert qualsim.compose([a, b]).choice_count == 2
    assert qualsim.compose([a, b], alphabet={a: "b"}).choice_count == 1


def test_a_counterexample_can_be_walked_told_and_drawn(monkeypatch: pytest.MonkeyPatch) -> None:
    result = qualsim.check(
        "protocol_faulty.nm", counterexample="why.json", formula_file="why.txt", **PROTOCOL
    )
    found = result.counterexample
    assert found is not None
    told = json.loads(Path("why.json").read_text())
    assert told == found.to_dict()
    assert found.roots == told["roots"]
    for index, expected in enumerate(told["nodes"]):
        node = found[index]
        assert node.system_state == [state["state"] for state in expected["system"]]
        assert [part.children for part in node.parts] == [
            part["children"] for part in expected["parts"]
        ]
        assert [move._asdict() for move in node.moves] == expected["moves"]
    assert "busy=false" in result.components[0].state_name(found[found.roots[0]].system_state[0])
    assert "deliver" in str(result)
    assert str(found.formula()) == Path("why.txt").read_text().strip()
    assert qualsim.evaluate("protocol_faulty.nm", found.formula()).holds
    assert not qualsim.evaluate(result.spec, found.formula()).holds

    pictures = [result._repr_svg_()]
    monkeypatch.setenv("PATH", "")
    for picture in [*pictures, found._repr_svg_()]:
        root = ElementTree.fromstring(picture or "")
        assert root.tag.endswith("svg")
        assert "deliver" in "".join(root.itertext())


def test_certificates_verify_only_for_their_models() -> None:
    result = qualsim.check("protocol.nm", certificate="proof", **PROTOCOL)
    assert result.certificate() == Path("proof").read_bytes()
    verification = qualsim.verify("proof", "protocol.nm", "buffer.nm")
    assert (verification.is_valid, verification.claimed_verdict) == (True, "holds")
    assert verification.settings == result.settings
    wrong = qualsim.verify(result.certificate(), "protocol_faulty.nm", "buffer.nm")
    assert not wrong
    assert wrong.broken_obligation


def test_the_assumption_stands_for_components() -> None:
    parts = qualsim.load_components("protocol.nm").components
    result = qualsim.check(parts, assumption="rest.drn", **PROTOCOL)
    assert result.assumption().components.tolist() == [1, 2, 3]
    assert qualsim.check([parts[0], "rest.drn"], **PROTOCOL).holds
    for operands, rows in [*result.partitions(), result.related_pairs()]:
        assert rows.shape[1] == len(operands) + 1
        assert len(rows) > 0


def test_the_largest_relation() -> None:
    model = qualsim.from_arrays([[0, 1, 0], [0, 0, 1], [0, 1, 0]], labels={"p": [1]})
    relation = qualsim.LargestRelation(model, model)
    assert (len(relation), (0, 2) in relation, (0, 1) in relation) == (5, True, False)
    assert relation.related(2).tolist() == [0, 2]


def test_errors_are_exceptions() -> None:
    with pytest.raises(qualsim.ParseError) as caught:
        qualsim.Program.parse("mdp\nmodule m x : [0..1] endmodule", "m.nm")
    assert (caught.value.source, caught.value.line, caught.value.column) == ("m.nm", 2, 21)
    cases: list[tuple[type[Exception], str, Any, dict[str, Any]]] = [
        (OSError, "absent.nm", "absent.nm", {}),
        (TypeError, "is it 'relation'", "protocol.nm", {"relaton": "simulation"}),
        (ValueError, "expected one of combined", "protocol.nm", {"relation": "weak"}),
        (ValueError, "out of range", "protocol.nm", {"split": -1}),
        (ValueError, "contains NUL", "protocol.nm\0x", {}),
        (ValueError, "no constant `K`", "protocol.nm", {"const": {"K": 1}}),
        (ValueError, "gives 'K', but no file", ["protocol.nm", "buffer.nm"], {"const": {"K": 1}}),
        (ValueError, "const is for files", qualsim.load("buffer.nm"), {"const": {"K": 1}}),
        (TypeError, "not int", 7, {}),
    ]
    for kind, message, system, options in cases:
        with pytest.raises(kind, match=message):
            qualsim.check(system, "buffer.nm", **options)


def test_doubtful_questions_warn_or_are_refused() -> None:
    doubtful: dict[str, Any] = {"observe": "", "no_actions": True}
    with pytest.raises(qualsim.InvalidError) as refusal:
        qualsim.check("protocol.nm", "buffer.nm", **doubtful)
    assert refusal.value.doubt == "nothing-observed"
    doubtful["allow"] = refusal.value.doubt
    with pytest.warns(qualsim.QualsimWarning) as caught:
        assert qualsim.check("protocol.nm", "buffer.nm", **doubtful).guarantee
    assert caught[0].filename == __file__
    with pytest.raises(qualsim.InvalidError):
        qualsim.check("protocol.nm", "buffer.nm", strict=True, **doubtful)


def test_a_doubt_of_loading_is_told_once(tmp_path: Path) -> None:
    file = tmp_path / "startless.tra"
    file.write_text("1 1 1\n0 0 0 1 tick\n")
    with pytest.raises(qualsim.InvalidError, match="guessed-initial"):
        qualsim.check(file, file)
    with pytest.warns(qualsim.QualsimWarning) as caught:
        assert qualsim.check(file, file, allow="all")
    assert len(caught) == 1


@pytest.mark.parametrize("output", ["certificate", "assumption"])
def test_no_output_replaces_an_input(output: str, tmp_path: Path) -> None:
    file = tmp_path / "buffer.drn"
    qualsim.load("buffer.nm").save(file)
    before = file.read_bytes()
    with pytest.raises(qualsim.FileError, match="one of the models"):
        qualsim.check(["buffer.nm", file], "buffer.nm", **{output: file})
    assert file.read_bytes() == before


def test_programs_in_step_are_not_listed() -> None:
    def lamps(guard: str) -> qualsim.Program:
        modules = (
            f"module m{i} x{i} : bool; [] true -> (x{i}'=true); endmodule" for i in range(60)
        )
        last = f'module m on : bool; [] {guard} -> (on\'=true); endmodule label "on" = on;'
        return qualsim.Program.parse(" ".join([*modules, last]))

    assert qualsim.check(lamps("x0 & x1"), lamps("x0"), in_step=True).holds
    found = qualsim.check(lamps("true"), lamps("x0")).counterexample
    assert found is not None
    assert found.is_one_play


def test_equivalence_mappings_and_reduction() -> None:
    def counter(name: str, step: str) -> qualsim.Program:
        return qualsim.Program.parse(f"module m {name} : [0..4]; {step} endmodule")

    slow = counter("x", "[] x<4 -> (x'=x+1);")
    quick = counter("n", "[] n<2 -> (n'=n+1);")
    ask: dict[str, Any] = {"observe": "n=floor(x/2)", "preserve": "safety", "equivalent": True}
    assert qualsim.check(slow, quick, **ask).settings["equivalent"]
    assert qualsim.check(slow, quick, **ask).holds
    found = qualsim.check(counter("x", "[] x<3 -> (x'=x+1);"), quick, **ask).counterexample
    assert found is not None
    assert any(found[index].is_reversed for index in range(len(found)))
    chain = qualsim.load(b'des (0,2,3)\n(0,"tau",1)\n(1,"go",2)\n')
    first, second, last = chain.reduce(preserve="progress").blocks
    assert first == second != last


def test_an_assumption_in_the_prism_language_and_a_start() -> None:
    lock, others = qualsim.Program.load("lock.nm"), ["user2", "lock"]
    never: dict[str, Any] = {
        "spec": "patterns/never.nm",
        "label": {"bad": "u1=INSIDE & granted!=1"},
    }
    result = qualsim.check(lock, **never, assumption="a.nm", assumption_for=others, certificate="p")
    assert "u1" in result.visible
    assert "granted : [0..2]" in result.program_assumption(others)
    assert qualsim.check(lock, qualsim.Program.load("a.nm"), modules=others)
    assert qualsim.check(lock, **never, assume={"user2,lock": "a.nm"})
    assert qualsim.compose(lock, modules="user1").state_count == 9

    careless = qualsim.Program.parse(
        Path("lock.nm").read_text().replace("[leave2] true", "[] true")
    )
    starts: list[Any] = [result, "p", result.certificate()]
    for start in starts:
        assert qualsim.check(lock, **never, start=start)
        assert not qualsim.check(careless, **never, start=start)
