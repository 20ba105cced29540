"""A scatter plot with logarithmic axes, as SVG."""

import math
from collections.abc import Callable

Series = list[tuple[float, float]]

LEFT, RIGHT, TOP, BOTTOM = 64, 700, 16, 330
# Told apart by their shapes too.
MARKS = [
    ("#0072b2", "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"),
    ("#56b4e9", "m0-5l5 5l-5 5l-5-5z"),
    ("#e69f00", "m0-5l5 9h-10z"),
    ("#d55e00", "m-4-4h8v8h-8z"),
    ("#009e73", "m0 5l5-9h-10z"),
]


def axis(values: list[float], start: int, end: int) -> tuple[range, Callable[[float], int]]:
    """The powers of ten to mark, and where each exponent lies."""
    low, high = math.floor(math.log10(min(values))), math.floor(math.log10(max(values))) + 1
    ticks = range(low, high + 1, math.ceil((high - low) / 12))
    return ticks, lambda exponent: round(start + (end - start) * (exponent - low) / (high - low))


def scatter(series: dict[str, Series], x_title: str, y_title: str) -> str:
    points = [point for own in series.values() for point in own]
    x_ticks, x_of = axis([x for x, _ in points], LEFT, RIGHT)
    y_ticks, y_of = axis([y for _, y in points], BOTTOM, TOP)
    lines = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 380"'
        ' font-family="sans-serif" font-size="13">',
        '<rect width="720" height="380" fill="white"/>',
        f'<text x="{(LEFT + RIGHT) // 2}" y="372" text-anchor="middle">{x_title}</text>',
        f'<text transform="translate(14 {(TOP + BOTTOM) // 2}) rotate(-90)"'
        f' text-anchor="middle">{y_title}</text>',
    ]
    for tick in x_ticks:
        power = f'10<tspan dy="-5" font-size="10">{tick}</tspan>'
        lines.append(f'<path d="M{x_of(tick)} {TOP}V{BOTTOM}" stroke="#ddd"/>')
        lines.append(
            f'<text x="{x_of(tick)}" y="{BOTTOM + 20}" text-anchor="middle">{power}</text>'
        )
    for tick in y_ticks:
        lines.append(f'<path d="M{LEFT} {y_of(tick)}H{RIGHT}" stroke="#ddd"/>')
        lines.append(
            f'<text x="{LEFT - 6}" y="{y_of(tick) + 4}" text-anchor="end">{10.0**tick:g}</text>'
        )
    for index, ((name, own), (colour, mark)) in enumerate(zip(series.items(), MARKS, strict=False)):
        key = (RIGHT - 130, BOTTOM - 93 + 19 * index)
        places = [(x_of(math.log10(x)), y_of(math.log10(y))) for x, y in own] + [key]
        path = "".join(f"M{x} {y}{mark}" for x, y in places)
        lines.append(f'<path d="{path}" fill="{colour}" fill-opacity="0.85"/>')
        lines.append(f'<text x="{key[0] + 10}" y="{key[1] + 4}">{name}</text>')
    return "\n".join([*lines, "</svg>\n"])
