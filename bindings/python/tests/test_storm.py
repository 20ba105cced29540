from pathlib import Path
from typing import Any

import pytest
import stormpy

import qualsim

COIN = """dtmc module m x : [0..2]; [flip] x=0 -> 1/3:(x'=1) + 2/3:(x'=2); endmodule
          label "one" = x=1;"""


def built(path: str, numbers: Any = float) -> Any:
    options = stormpy.BuilderOptions()
    options.set_build_choice_labels(True)
    options.set_build_state_valuations(True)
    options.set_build_all_labels()
    return stormpy.build_model[numbers](stormpy.parse_prism_program(path), options=options)


def test_a_model_of_storm_keeps_its_action_names() -> None:
    assert qualsim.check(built("protocol.nm"), built("buffer.nm"), silent_outside_spec=True).holds
    result = qualsim.check(built("protocol_faulty.nm"), "buffer.nm", silent_outside_spec=True)
    assert not result.holds
    assert "deliver" in str(result)


@pytest.mark.parametrize("numbers", [float, stormpy.Rational])
def test_it_keeps_its_labels(numbers: Any) -> None:
    Path("coin.pm").write_text(COIN)
    storm = built("coin.pm", numbers)
    model = qualsim.from_stormpy(storm)
    assert model.labelled_states("one").tolist() == list(storm.labeling.get_states("one"))
    assert model.actions == ["", "flip"]
    assert qualsim.evaluate(storm, 'P>0 [F "one"] & P<1 [F "one"]').holds


def test_what_has_no_meaning_here_is_refused() -> None:
    Path("p.pm").write_text(COIN.replace("1/3", "p").replace("2/3", "1-p") + "const double p;")
    with pytest.raises(qualsim.UnsupportedError, match="parameters"):
        qualsim.from_stormpy(built("p.pm", stormpy.RationalFunction))


@pytest.mark.parametrize("model_type", ["ctmc", "ma"])
def test_it_keeps_continuous_time(model_type: str) -> None:
    module = """module m x : bool; <> !x -> 3:(x'=true); endmodule label "set" = x;"""
    Path("c.sm").write_text(f"{model_type} {module}")
    assert qualsim.evaluate(built("c.sm"), 'P>=1 [F "set"] & P<1 [F<=5 "set"]').holds
    assert qualsim.evaluate(built("c.sm"), 'Tmax=? [F "set"]').results[0].value == "finite"
