"""A chart of horizontal bars, as SVG."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape

from .results import number

WIDTH, LEFT, RIGHT, TOP, LINE = 720, 170, 600, 36, 18
OURS, THEIRS, KERNEL = "#1f6fb2", "#a5abb3", "#b5d5ee"


@dataclass(frozen=True)
class Bar:
    label: str
    ours: bool
    values: Sequence[float]  # the bar is their median, and a line spans them
    remark: str = ""  # after the figure, or in its place
    stacked: float = 0  # a paler bar on top


Panels = dict[str, list[Bar]]  # by heading
Axis = tuple[Callable[[float], float], list[float]]  # from a value to its share of the width, and the ticks


def linear(most: float) -> Axis:
    decade: float = 10 ** math.floor(math.log10(most))
    step = next(step for step in (decade / 5, decade / 2, decade, decade * 2) if most <= 6 * step)
    ticks: list[float] = [step * count for count in range(math.ceil(most / step) + 1)]
    return lambda value: value / ticks[-1], ticks


def logarithmic(most: float) -> Axis:
    """For counts: the first step is from 0 to 1, and each further one a factor of ten."""
    ticks = [0.0, *(10.0 ** power for power in range(math.ceil(math.log10(max(most, 1))) + 1))]
    return lambda value: (1 + math.log10(value) if value > 1 else value) / (len(ticks) - 1), ticks


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style}>{escape(content)}</text>'


def box(left: float, right: float, top: float, height: float, colour: str) -> str:
    return f'<rect x="{left:.0f}" y="{top:.0f}" width="{right - left:.0f}" height="{height:.0f}" fill="{colour}"/>'


def draw_bar(bar: Bar, y: int, place: Callable[[float], float]) -> Iterator[str]:
    yield text(LEFT - 8, y, bar.label, ' text-anchor="end"')
    if not bar.values:
        yield text(LEFT + 6, y, bar.remark)
        return
    median = statistics.median(bar.values)
    if bar.stacked:
        yield box(LEFT, place(median + bar.stacked), y - 10, 13, KERNEL)
    yield box(LEFT, max(LEFT + 2, place(median)), y - 10, 13, OURS if bar.ours else THEIRS)
    yield box(place(min(bar.values)), place(max(bar.values)), y - 4, 1, "#000")
    yield text(place(max(*bar.values, median + bar.stacked)) + 6, y, f"{number(median)} {bar.remark}".strip())


def chart(title: str, panels: Panels, axis: Callable[[float], Axis] = linear) -> str:
    ends = [value + bar.stacked for bars in panels.values() for bar in bars for value in bar.values]
    share, ticks = axis(max(ends, default=0) or 1)

    def place(value: float) -> float:
        return LEFT + (RIGHT - LEFT) * share(value)

    drawn, y = [], TOP
    for heading, bars in panels.items():
        y += LINE
        drawn.append(text(10, y, heading, ' font-weight="bold"'))
        for bar in bars:
            y += LINE
            drawn += draw_bar(bar, y, place)
        y += LINE // 2
    grid = [part for tick in ticks for part in (box(place(tick), place(tick) + 1, TOP, y - TOP, "#e3e5e8"),
                                                text(place(tick), y + 16, number(tick), ' text-anchor="middle"'))]
    height = y + 28
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
                      'font-family="sans-serif" font-size="12">', box(0, WIDTH, 0, height, "#fff"),
                      text(10, 22, title, ' font-size="14" font-weight="bold"'), *grid, *drawn, "</svg>", ""])
