"""Deciding refinement, and re-checking its certificates."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar, cast

from ._header import FUNCTIONS
from ._native import COPIED, Handle, Object, call, items, view
from .counterexample import Counterexample
from .errors import FileError, InvalidError, StoppedError
from .model import Indices, Model
from .options import Asking, Checking, File, Limits, Names, Options, Sides
from .options import items as names_in
from .system import System, parts_of, sides

if TYPE_CHECKING:
    from typing_extensions import Unpack

_T = TypeVar("_T")
_FLAGS = {"observes_actions": "actions", "propositions": "observe", "hidden": "hide"}
_PLAIN = frozenset({str, bool, int})
_OUTPUTS = ("certificate", "counterexample", "formula_file", "assumption")


def _settings(handle: Handle) -> dict[str, Any]:
    names = (
        name.removeprefix("qs_settings_") for name in FUNCTIONS if name.startswith("qs_settings_")
    )
    return {
        _FLAGS.get(name, name): call(f"settings_{name}", handle) for name in names if name != "free"
    }


class Table(NamedTuple):
    """A part of a proof. Operands are the n components, and n + i, the quotient by partition i."""

    operands: Indices
    #: Per row a state of each operand, and then a block or a state of the specification.
    rows: Indices


class Assumption(NamedTuple):
    model: Model
    #: The indices of the components that it stands for.
    components: Indices


class _Field(Generic[_T]):
    """What `qs_result_<name>` gives. It is read at its first use, since most are never used."""

    def __set_name__(self, _owner: object, name: str) -> None:
        self._name = name

    def __get__(self, result: object, _owner: object = None) -> _T:
        if result is None:
            return cast("_T", self)
        return cast("_T", vars(result).setdefault(self._name, call(f"result_{self._name}", result)))


class Result(Object):
    """What a check found. It is true if the system refines the specification."""

    verdict: _Field[Literal["holds", "fails"]] = _Field()
    #: The one that gave the verdict. The counts are its own.
    method: _Field[str] = _Field()
    iterations: _Field[int] = _Field()
    blocks: _Field[int] = _Field()
    pairs: _Field[int] = _Field()
    seconds: _Field[float] = _Field()
    #: If it holds, what was compared and which guarantee carries over.
    guarantee: _Field[str | None] = _Field()
    warnings: _Field[list[str]] = _Field()
    #: If the verdict came of abstracting programs, the variables and predicates kept.
    visible: _Field[list[str]] = _Field()
    has_evidence: _Field[bool] = _Field()

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self.holds: bool = self.verdict == "holds"

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Under the names of the options, with no default left open."""
        return _settings(call("result_settings", self))

    @cached_property
    def counterexample(self) -> Counterexample | None:
        return Counterexample(self._handle) if call("result_node_count", self) else None

    def __getstate__(self) -> dict[str, Any]:
        """A copy has all that can be read of it, but no models and no certificate."""
        fields = vars(Result).items()
        names = [name for name, field in fields if isinstance(field, _Field | cached_property)]
        return {name: getattr(self, name) for name in [*names, "holds"]} | {"_handle": COPIED}

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return f"<Result: {self.verdict}>"

    def __str__(self) -> str:
        return (
            self.verdict
            if self.counterexample is None
            else f"{self.verdict}\n\n{self.counterexample}".rstrip()
        )

    def _repr_svg_(self) -> str | None:
        return None if self.counterexample is None else self.counterexample.svg()

    @property
    def components(self) -> list[Model]:
        """What the evidence refers to: of a program, the explored part of each group of modules."""
        found = items(
            call("result_components", self),
            call("result_component_count", self),
            "const qs_model *",
        )
        return [Model(handle) for handle in found]

    @property
    def spec(self) -> Model:
        return Model(call("result_spec", self))

    def certificate(self, **limits: Unpack[Limits]) -> bytes:
        """The evidence, for `verify`. A check that holds has it under `evidence="all"`."""
        return bytes(call("result_certificate", self, Options(limits, Limits).budget))

    def save_certificate(self, path: File, **limits: Unpack[Limits]) -> None:
        call("result_save_certificate", self, os.fspath(path), Options(limits, Limits).budget)

    def assumption(self, **limits: Unpack[Limits]) -> Assumption:
        """What assume-guarantee learned."""
        model, components = call("result_assumption", self, Options(limits, Limits).budget)
        return Assumption(Model(model), components)

    def program_assumption(self, modules: Names = (), **limits: Unpack[Limits]) -> str:
        """An assumption in the PRISM language; by default for all components but the first."""
        budget = Options(limits, Limits).budget
        return bytes(call("result_program_assumption", self, names_in(modules), budget)).decode()

    def _table(self, operands: Indices, rows: int | None, count: int) -> Table:
        width = len(operands) + 1
        return Table(operands, view(rows, count * width, self).reshape(count, width))

    def partitions(self) -> list[Table]:
        count = call("result_partition_count", self)
        return [self._table(*call("result_partition", self, index)) for index in range(count)]

    def related_pairs(self) -> Table:
        return self._table(*call("result_related_pairs", self))

    def spec_representatives(self) -> Indices:
        """If the proof reduced the specification: per state, the one that stands for it."""
        return cast("Indices", call("result_spec_representatives", self))


def check(system: System, spec: System | None = None, **options: Unpack[Checking]) -> Result:
    """Decides whether a system refines a specification.

    Each is a path, a `Program`, a `Generator`, a `Model`, a stormpy model, or a list of such parts.
    If the budget runs out first there is no result, but a `StoppedError`.
    """
    keywords = Options(options, Checking)
    if spec is None and keywords.get("spec_module") is None:
        raise TypeError("a check needs a specification, or spec_module")
    if keywords.get("certificate") or keywords.get("assumption"):
        keywords.given["evidence"] = "all"
    elif (
        keywords.get("counterexample")
        or keywords.get("formula_file")
        or not keywords.get("no_explanation")
    ):
        keywords.given.setdefault("evidence", "counterexample")
    if keywords.get("assumption"):
        keywords.given.setdefault("method", "assume-guarantee")
        if _wants_text(keywords):
            keywords.given.setdefault("abstraction", "program")
        else:
            keywords.given.setdefault("keep_order", True)
    if keywords.get("assumption_for") and not _wants_text(keywords):
        raise InvalidError("assumption_for needs an assumption in the PRISM language, as a.nm")
    for output in filter(None, map(keywords.get, _OUTPUTS)):
        if any(_is_same_file(output, part) for part in parts_of(system) + parts_of(spec)):
            raise FileError(f"cannot write {output}: it is one of the models")
    both = sides(system, spec, keywords)
    result = Result(call("check_system", *both, _asking(keywords), keywords.budget))
    result._handle.kept = [side.kept for side in both]
    if str(result.verdict) == "unknown":
        error = StoppedError(
            f"stopped without a verdict: {(reason := call('result_stop', result))}"
        )
        error.reason = reason
        raise error
    keywords.warn(result.warnings)
    if not keywords.given.keys().isdisjoint(_OUTPUTS):
        _write_files(result, keywords)
    return result


def _asking(options: Options) -> Handle:
    """Hosts ask many tiny questions under the same options."""
    given = options.given
    if _PLAIN.issuperset(map(type, given.values())) and "start" not in given:
        return _plain_asking(tuple(given.items()))
    return options.for_asking()


@lru_cache(maxsize=64)
def _plain_asking(given: tuple[tuple[str, object], ...]) -> Handle:
    return Options(dict(given), Checking).for_asking()


def _wants_text(options: Options) -> bool:
    return Path(options.get("assumption") or "").suffix.lower() in (".nm", ".prism")


def _is_same_file(output: File, part: object) -> bool:
    return (
        isinstance(part, str | os.PathLike)
        and os.path.isfile(output)
        and os.path.isfile(part)
        and os.path.samefile(output, part)
    )


def _write_files(result: Result, options: Options) -> None:
    budget = options.budget
    if path := options.get("certificate"):
        result.save_certificate(path, budget=budget)
    if result.holds:
        if _wants_text(options):
            modules = names_in(options.get("assumption_for") or ())
            file = os.fspath(options.get("assumption"))
            call("result_save_program_assumption", result, modules, file, budget)
        elif path := options.get("assumption"):
            result.assumption(budget=budget).model.save(path, budget=budget)
        return
    if path := options.get("counterexample"):
        Counterexample(result._handle).save(path, budget=budget)
    if path := options.get("formula_file"):
        call("result_save_explanation", result, "formula", os.fspath(path), budget)


@dataclass(frozen=True)
class Verification:
    """What a certificate claims. It is true if the certificate proves that."""

    is_valid: bool
    claimed_verdict: Literal["holds", "fails"]
    claim: str
    broken_obligation: str | None
    #: They come from the certificate, so see that they are the ones you care about.
    settings: dict[str, Any]

    def __bool__(self) -> bool:
        return self.is_valid


def verify(
    certificate: File | bytes, system: System, spec: System | None = None, **options: Unpack[Sides]
) -> Verification:
    """Re-checks a certificate, from a file or from bytes, under the settings that it records."""
    keywords = Options(options, Sides)
    if keywords.get("kind") or keywords.get("label"):
        raise InvalidError("the certificate records the kind and the labels")
    is_data = isinstance(certificate, bytes)
    data = certificate if isinstance(certificate, bytes) else Path(certificate).read_bytes()
    name = "certificate" if is_data else str(certificate)
    handle = call("verify_system", name, data, *sides(system, spec, keywords), keywords.budget)
    keywords.warn(keywords.remarks)
    parts = ("is_valid", "claimed_verdict", "claim", "broken_obligation")
    found = {part: call(f"verification_{part}", handle) for part in parts}
    return Verification(**found, settings=_settings(call("verification_settings", handle)))


class LargestRelation(Object):
    """All pairs of a state of `left` and one of `right` that can follow it, reachable or not."""

    def __init__(self, left: Model, right: Model, **options: Unpack[Asking]) -> None:
        keywords = Options(options, Asking)
        self._handle = call(
            "largest_relation_new", left, right, keywords.for_asking(), keywords.budget
        )

    def __len__(self) -> int:
        return int(call("largest_relation_pair_count", self))

    def __contains__(self, pair: tuple[int, int]) -> bool:
        return bool(call("largest_relation_contains", self, *pair))

    def related(self, left: int) -> Indices:
        """The states of the right model that this one is related to."""
        return cast("Indices", call("largest_relation_related", self, left))
