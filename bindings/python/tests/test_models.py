import copy
import gc
from typing import Any

import numpy as np
import pytest
import scipy.sparse

import qualsim

MATRIX = np.array([[0, 0.25, 0.75], [1, 0, 0], [0, 0, 1]])


@pytest.mark.parametrize(
    "convert", [np.array, np.ndarray.tolist, scipy.sparse.csr_matrix, scipy.sparse.coo_array]
)
def test_matrices(convert: Any) -> None:
    labels: dict[str, Any] = {"mask": [False, True, True], "set": {0}, "none": []}
    model = qualsim.from_arrays(
        convert(MATRIX), [0, 2, 2, 3], actions=["b", "", "a"], labels=labels, initial=[2, 0]
    )
    assert model.state_offsets.tolist() == [0, 2, 2, 3]
    assert model.choice_offsets.tolist() == [0, 2, 3, 4]
    assert model.targets.tolist() == [1, 2, 0, 2]
    assert np.array_equal(np.asarray(model.probabilities), [0.25, 0.75, 1, 1])
    assert [model.actions[action] for action in model.choice_actions] == ["b", "", "a"]
    assert [model.labelled_states(name).tolist() for name in model.propositions] == [
        [1, 2],
        [0],
        [],
    ]
    assert model.initial_states.tolist() == [0, 2]


def test_a_stored_zero_is_no_move_of_a_game() -> None:
    game = qualsim.from_arrays(
        scipy.sparse.csr_matrix(([0, 1, 1], [0, 1, 0], [0, 2, 3])), kind="game"
    )
    assert (game.kind, game.targets.tolist(), game.probabilities) == ("game", [1, 0], None)


@pytest.mark.parametrize(
    ("message", "arrays"),
    [
        ("out of range", ([0, 1], [0, 1], [1 << 32])),
        ("out of range", ([0, 1], [0, 1], [-1])),
        ("float64", ([0, 1], [0, 1], [0.5])),
        ("2 probabilities", ([0, 1], [0, 1], [0], [0.5, 0.5])),
        ("needs one action", ([0, 1], [0, 1], [0], None, [])),
        ("cannot be empty", ([], [0], [])),
        ("one dimension", ([[0, 1]], [0, 1], [0])),
        ("offsets", ([0, 1], [0, 9], [0])),
    ],
)
def test_wrong_arrays_are_refused(message: str, arrays: Any) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        qualsim.Builder().add_arrays(*arrays)


def test_the_builder() -> None:
    builder = qualsim.Builder()
    idle = builder.add_state("idle", initial=True)
    far = builder.add_states(130)[-1]
    builder.set_state_name(far, "far")
    builder.label("end", [far])
    builder.add_choice(idle, "go", {far: 0.1, idle: 0.9})
    builder.add_choice(far, "", [idle, far])
    with pytest.raises(qualsim.InvalidError, match="no state 131"):
        builder.label("end", [131])
    model = builder.finish()
    assert (model.state_name(far), model.has_label(far, "end"), model.has_label(idle, "end")) == (
        "far",
        True,
        False,
    )
    assert qualsim.Builder(model).finish().write("drn") == model.write("drn")

    player = builder.add_player_state()
    chance = builder.add_state(labels=["p"])
    builder.add_choice(player, "flip", chance)
    builder.add_chance_choice(chance, [player])
    builder.add_initial_state(player)
    assert builder.finish().propositions == ["turn", "p"]


def test_arrays_outlive_their_model_and_cannot_change_it() -> None:
    targets = qualsim.from_arrays(MATRIX).targets
    gc.collect()
    others = [qualsim.from_arrays(np.eye(3)) for _ in range(50)]
    assert targets.tolist() == [1, 2, 0, 2]
    with pytest.raises(ValueError, match="WRITEABLE"):
        targets.flags.writeable = True
    with pytest.raises(TypeError):
        copy.deepcopy(others[0])


def test_models_made_from_models() -> None:
    model = qualsim.from_arrays(
        [[0, 1, 0], [0, 0, 1], [0, 1, 0]], actions=["a", "b", "a"], labels={"p": [1]}
    )
    assert model.rename_actions({"a": "b", "b": "c"}).actions == ["", "b", "c"]
    assert model.rename_propositions({"p": "q"}).propositions == ["q"]
    assert model.hide_actions("a").with_actions(["z"]).actions == ["", "b", "z"]
    assert (model.with_name("m").name, model.as_game().kind) == ("m", "game")
    blocks = [0, 1, 0]
    smaller = [
        model.quotient(blocks),
        model.simulation_abstraction(blocks),
        model.alternating_abstraction(blocks),
    ]
    assert [reduced.state_count for reduced in [model.reduce(), *smaller]] == [2] * 4


def test_files_and_bytes() -> None:
    model = qualsim.load("channel.jani", const={"N": 2})
    model.save("channel.umb")
    for again in [qualsim.load("channel.umb"), qualsim.load(model.write("umb"))]:
        assert again.targets.tolist() == model.targets.tolist()
    loaded = qualsim.load_components("channel.jani", const="N=2")
    assert (loaded.format, loaded.constants, loaded.spec) == ("jani", ["N"], None)
    model.save("channel.tra")
    lab = b'0="init" 1="other"\n0: 0 1\n'
    assert qualsim.load("channel.tra", lab=lab).labelled_states("other").tolist() == [0]


def test_a_builder_takes_owners() -> None:
    def game(mover: str) -> qualsim.Model:
        builder = qualsim.Builder()
        builder.add_player("we")
        builder.add_player("they")
        builder.set_owner(builder.add_state(initial=True), mover)
        builder.add_choice(0, "toss", [0, builder.add_state()])
        return builder.finish()

    assert (game("they").players, game("they").owner(0)) == (["we", "they"], "they")
    assert not qualsim.check(game("we"), game("they")).holds
    joined = qualsim.check(game("we"), game("they"), player1="we,they")
    assert (joined.holds, joined.settings["player1"]) == (True, ["they", "we"])
