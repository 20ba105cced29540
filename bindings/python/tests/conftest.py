import shutil
from pathlib import Path

import pytest

import qualsim

CHECKOUT = Path(__file__).resolve().parents[3]


@pytest.fixture(autouse=True)
def examples(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Each test runs in a copy of the examples."""
    shutil.copytree(CHECKOUT / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copy(CHECKOUT / "tests/language/models/channel.jani", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def switches() -> list[qualsim.Model]:
    """Components whose product is far too large to build."""
    return [qualsim.from_arrays([[0, 1], [1, 0]])] * 60
