"""Formulas, property files and their evaluation."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

from ._header import ENUMS
from ._native import COPIED, Handle, Object, call
from .errors import InvalidError, UnsupportedError
from .files import Program, encoded
from .model import Indices, Model
from .options import Evaluating, Limits, Listing, Options, items
from .system import System, sides
from .values import Values, attempt, recalled, values_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Formula(Object):
    """A parsed formula. `str` gives one line that parses back to it."""

    def __init__(self, text: str | Handle) -> None:
        self._handle = text if isinstance(text, Handle) else call("formula_parse", text, None)

    def __str__(self) -> str:
        return str(call("formula_write", self, None).decode())

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"


class Properties(Object):
    """The text of a PRISM property file. `name` stands for the file in messages."""

    def __init__(self, text: str | bytes, name: str = "properties") -> None:
        self._handle = call("properties_parse", name, encoded(text), None)

    def __len__(self) -> int:
        return int(call("properties_count", self))


class Witness:
    """The path or the strategy that decides a value. `str` tells it."""

    def __init__(self, report: Handle, index: int) -> None:
        self._of = report, index

    def write(
        self, how: Literal["text", "json", "dot", "actions"] = "text", **limits: Unpack[Limits]
    ) -> str:
        """It is the whole strategy under `witnesses="whole"`. "actions" is what PRISM replays."""
        return str(call("report_witness", *self._of, how, Options(limits, Limits).budget).decode())

    def choices(self) -> Indices:
        """Rows of a stored state, the strategy's memory, and a choice's position in the state."""
        return cast("Indices", call("report_choices", *self._of).reshape(-1, 3))

    def path(self, **limits: Unpack[Limits]) -> list[Values]:
        """A shortest play to where the matter is settled, or the strategy stays."""
        return self._values(call("report_path", *self._of), Options(limits, Limits))

    def loop(self, **limits: Unpack[Limits]) -> list[Values]:
        """The loop or end component in which that play stays, if it does."""
        return self._values(call("report_loop", *self._of), Options(limits, Limits))

    def _values(self, positions: Indices, options: Options) -> list[Values]:
        return [
            values_of(call("report_position_values", *self._of, position, options.budget))
            for position in positions
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return _WitnessCopy, (), vars(_WitnessCopy(self))

    def __str__(self) -> str:
        return self.write()


class _WitnessCopy(Witness):
    """What pickling keeps."""

    def __init__(self, original: Witness | None = None) -> None:
        if original is not None:
            self._texts = {how: attempt(original.write, how) for how in ENUMS["qs_witness_format"]}
            self._choices = attempt(original.choices)
            self._path, self._loop = attempt(original.path), attempt(original.loop)

    def write(self, how: str = "text", **_: Unpack[Limits]) -> str:
        return recalled(self._texts[how])

    def choices(self) -> Indices:
        return recalled(self._choices)

    def path(self, **_: Unpack[Limits]) -> list[Values]:
        return recalled(self._path)

    def loop(self, **_: Unpack[Limits]) -> list[Values]:
        return recalled(self._loop)


@dataclass(frozen=True)
class Answer:
    """What came of one property."""

    number: int
    name: str | None
    text: str
    #: As in the command's JSON: an int is a count, and None means that it was skipped.
    value: bool | Literal["0", "1", "between", "finite", "infinite"] | int | None
    reason: str | None
    #: How many states satisfy it.
    count: int | None
    witness: Witness | None


_VALUES: dict[str, Any] = {
    "skipped": None,
    "true": True,
    "false": False,
    "zero": "0",
    "one": "1",
    "between": "between",
    "finite": "finite",
    "infinite": "infinite",
}


def _number(digits: str | None) -> int | None:
    return None if digits is None else int(digits)


class Evaluation(Object):
    """The answers to a formula or to properties."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self.results = [self._answer(index) for index in range(call("report_size", self))]
        #: None if no property needed the states.
        self.state_count = _number(call("report_state_count", self))
        self.warnings: list[str] = call("report_warnings", self)
        self._verdict: str = call("report_verdict", self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_handle": COPIED}

    def _answer(self, index: int) -> Answer:
        count = _number(call("report_count", self, index))
        word = call("report_value", self, index)
        has_witness = call("report_has_witness", self, index)
        return Answer(
            number=call("report_number", self, index),
            name=call("report_name", self, index),
            text=call("report_text", self, index),
            value=count if word == "count" else _VALUES[word],
            reason=call("report_reason", self, index),
            count=count,
            witness=Witness(self._handle, index) if has_witness else None,
        )

    @property
    def holds(self) -> bool:
        """Whether all properties are true. If that is not known, it raises."""
        if self._verdict == "unknown":
            reasons = (
                f"{answer.text}: {answer.reason}" for answer in self.results if answer.reason
            )
            raise UnsupportedError("not decided: " + "; ".join(reasons))
        if not any(isinstance(answer.value, bool) for answer in self.results):
            raise InvalidError("no property is true or false: read the values in `results`")
        return self._verdict == "holds"

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return f"<Evaluation: {[answer.value for answer in self.results]}>"


def _own_properties(system: System, options: Options) -> Properties:
    if isinstance(system, str | os.PathLike):
        settings = options.for_loading(is_alone=False)
        system = Program(call("program_load", os.fspath(system), settings, options.budget))
    if not isinstance(system, Program) or system.properties is None:
        raise TypeError("give a formula or properties, or a JANI model that has some")
    return Properties(system.properties)


def evaluate(
    system: System, formula: str | Formula | None = None, **options: Unpack[Evaluating]
) -> Evaluation:
    """Evaluates a formula, or else the `properties`, by the method that suits the system."""
    keywords = Options(options, Evaluating)
    given = keywords.get("properties")
    if formula is not None and given is not None:
        raise TypeError("give a formula or properties, not both")
    if formula is not None:
        asked = call("properties_parse_formula", str(formula), keywords.budget)
    elif isinstance(given, str | os.PathLike):
        asked = call("properties_load", os.fspath(given), keywords.budget)
    else:
        asked = _own_properties(system, keywords) if given is None else given
    settings, constants = keywords.for_asking(), keywords.constants("const")
    for name in constants.keys() & call("properties_constants", asked):
        call("options_add_constant", settings, name, constants.pop(name))
    keywords.given["const"] = constants
    chosen = keywords.given.get("property", ())
    for name in items(str(chosen)) if isinstance(chosen, str | int) else chosen:
        call("options_add_property", settings, str(name))
    subject, _ = sides(system, None, keywords)
    found = Evaluation(call("properties_evaluate", asked, subject, settings, keywords.budget))
    found._handle.kept = subject.kept
    keywords.warn(found.warnings)
    return found


def satisfying(model: Model, formula: str | Formula, **options: Unpack[Listing]) -> Indices:
    """The states of a model in which a formula is true."""
    keywords = Options(options, Listing)
    parsed = Formula(formula) if isinstance(formula, str) else formula
    found = call("evaluate", model, parsed, keywords.for_asking(), keywords.budget)
    return cast("Indices", call("evaluation_states", found))
