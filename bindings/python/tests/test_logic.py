"""Formulas, property files, witnesses and counts."""

import pytest

import qualsim

LOSSY = """mdp module m x : [0..1];
    [retry] x=0 -> true; [send] x=0 -> 0.5 : (x'=1) + 0.5 : true; [] x=1 -> true;
endmodule"""


def test_a_property_file_shares_its_constants_with_the_model() -> None:
    found = qualsim.evaluate("election.nm", properties="election.pctl", const="bias=0.5,k=2")
    assert [answer.value for answer in found.results] == [True, True, "between", "1", None]
    assert "reward" in found.results[4].reason
    assert found.holds
    one = qualsim.evaluate(
        "election.nm", properties="election.pctl", property="elects", const="bias=1"
    )
    assert [(answer.name, answer.value) for answer in one.results] == [("elects", False)]


def test_what_is_not_decided_neither_holds_nor_fails() -> None:
    program = qualsim.Program.parse(LOSSY)
    with pytest.raises(qualsim.UnsupportedError, match="not decided"):
        bool(qualsim.evaluate(program, "P<0.7 [X x=1]"))
    with pytest.raises(qualsim.InvalidError, match="true or false"):
        bool(qualsim.evaluate(program, "Pmax=? [F x=1]"))
    with pytest.raises(TypeError, match="formula or properties"):
        qualsim.evaluate(program)


def test_a_jani_file_brings_its_properties() -> None:
    found = qualsim.evaluate("channel.jani", const="N=2,K=1")
    assert [answer.value for answer in found.results] == [True, "0"]


def test_a_witness_names_the_unfair_choice() -> None:
    program, properties = qualsim.Program.parse(LOSSY), qualsim.Properties("P>=1 [F x=1]")
    assert qualsim.evaluate(program, properties=properties, fair=True).holds
    witness = qualsim.evaluate(program, properties=properties, witnesses="whole").results[0].witness
    assert "retry" in str(witness)
    assert witness.write("actions") == "(0)=retry\n"
    assert witness.choices().tolist() == [[0, 0, 0]]
    assert qualsim.satisfying(qualsim.compose(program), "P>=1 [F x=1]").tolist() == [1]


def test_counts_and_zero_are_values_too() -> None:
    found = qualsim.evaluate(qualsim.Program.parse(LOSSY), "filter(count, x>=0); Pmin=? [F x=1]")
    assert [answer.value for answer in found.results] == [2, "0"]


def test_states_too_many_to_list_are_counted_and_evaluated() -> None:
    coin = "module m{0} b{0} : bool; [] !b{0} -> 0.5 : (b{0}'=true) + 0.5 : true; endmodule "
    program = qualsim.Program.parse("".join(map(coin.format, range(100))))
    assert qualsim.info(program)["states"] == 2**100
    found = qualsim.evaluate(program, "P>=1 [F b7]", order="b7")
    assert (found.holds, found.state_count, found.results[0].count) == (True, 2**100, 2**100)


def test_progress_and_strong_simulation() -> None:
    program, ask = qualsim.Program.parse(LOSSY), {"label": "goal=x=1", "preserve": "progress"}
    result = qualsim.check(program, "patterns/eventually.nm", threads=2, **ask)
    assert [len(nodes) for nodes in result.counterexample.end_components] == [1]
    assert qualsim.check(program, "patterns/eventually.nm", fair=True, **ask).holds
    other = qualsim.Program.parse(LOSSY.replace("0.5 : (x'=1) + 0.5", "0.4 : (x'=1) + 0.6"))
    assert qualsim.check(program, other, observe="x").holds
    assert not qualsim.check(program, other, observe="x", relation="strong").holds
