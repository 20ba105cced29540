"""Pictures for notebooks."""

import shutil
import subprocess
from html import escape
from typing import Any

#: A larger drawing takes long, and nobody can read it.
MAX_NODES = 200

_CHARACTER, _LINE, _GAP = 7.3, 16, 56


def by_graphviz(dot: str) -> str | None:
    program = shutil.which("dot")
    if program is None:
        return None
    try:
        done = subprocess.run(
            [program, "-Tsvg"], input=dot.encode(), capture_output=True, check=True, timeout=20
        )
    except (OSError, subprocess.SubprocessError):
        return None
    svg = done.stdout.decode(errors="replace")
    return svg[svg.find("<svg") :]


def _svg(width: float, height: float, body: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'font-family="monospace" font-size="12">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(body)}</svg>'
    )


def _text(x: float, y: float, lines: list[str]) -> list[str]:
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return [
        f'<text x="{x:.0f}" y="{y + _LINE * (row + 1):.0f}" xml:space="preserve">'
        f"{escape(line)}</text>"
        for row, line in enumerate(printable)
    ]


def of_text(text: str) -> str:
    lines = text.splitlines() or [""]
    return _svg(_CHARACTER * max(map(len, lines)) + 16, _LINE * len(lines) + 12, _text(8, 0, lines))


def _caption(node: dict[str, Any]) -> list[str]:
    def name(state: dict[str, Any]) -> str:
        return str(state.get("name", state["state"]))

    lines = [f"system: {' | '.join(map(name, node['system']))}", f"spec:   {name(node['spec'])}"]
    for side in ("system", "spec"):
        if labels := node.get(f"only_{side}"):
            lines.append(f"only the {side} has {', '.join(labels)}")
    if node.get("parts") == []:
        lines.append(f"no answer to {node.get('action') or 'an unnamed step'}")
    return [line if len(line) <= 100 else f"{line[:99]}…" for line in lines]


def in_layers(counterexample: dict[str, Any]) -> str:
    """Draws the JSON form from its roots downwards. A box is red where the failure shows."""
    nodes = counterexample["nodes"]
    children = [
        [child for part in node.get("parts", []) for child in part["children"]] for node in nodes
    ]
    depths = [0] * len(nodes)
    layers: dict[int, list[int]] = {}
    for parent in reversed(range(len(nodes))):
        layers.setdefault(depths[parent], []).append(parent)
        for child in children[parent]:
            depths[child] = max(depths[child], depths[parent] + 1)

    boxes, edges, ends = [], [], {}
    width, top = 0.0, 8
    for depth in sorted(layers):
        left, tallest = 8.0, 0
        for index in layers[depth]:
            lines = _caption(nodes[index])
            wide, high = _CHARACTER * max(map(len, lines)) + 16, _LINE * len(lines) + 8
            fill = "#f4f4f4" if children[index] else "#ffd9d9"
            boxes.append(
                f'<rect x="{left:.0f}" y="{top}" width="{wide:.0f}" height="{high}" '
                f'rx="4" fill="{fill}" stroke="black"/>'
            )
            boxes += _text(left + 8, top, lines)
            ends[index] = (left + wide / 2, top, top + high)
            left, tallest = left + wide + 16, max(tallest, high)
        width, top = max(width, left), top + tallest + _GAP
    for parent, node in enumerate(nodes):
        x, _, y = ends[parent]
        for child in set(children[parent]):
            edges.append(
                f'<path d="M{x:.0f} {y}L{ends[child][0]:.0f} {ends[child][1]}" stroke="gray"/>'
            )
        if children[parent]:
            edges += _text(x + 6, y, [node.get("action") or "(unnamed)"])
    return _svg(width, top - _GAP + 8, edges + boxes)
