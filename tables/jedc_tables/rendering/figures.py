"""Drawing a figure with Matplotlib, once for the page and once for LaTeX.

Margins are fixed in inches and no text is parsed as mathematics. That keeps labels as they are, and spares the passes
in which Matplotlib measures text, which would take most of the report's time.
"""

import functools
import io
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from jedc_tables.rendering.blocks import Curve, Figure, Panel
from jedc_tables.rendering.labels import place_labels
from jedc_tables.text import code_point, power_of_ten, printed_width, shortened

# Okabe and Ito's colours, which colour-blind readers can tell apart, and seven more.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222"),
    *("#882255", "#999933", "#332288", "#8C510A", "#7B3FF2", "#E6194B", "#5F7D8C"),
)
MARKERS = "osD^vPX<>*h"
WIDTH, NARROW, CHARACTER, LINE = 6.5, 3.6, 0.06, 0.16  # inches
LABEL_SIZE = 7.5  # points
_BOLD: dict[str, Any] = {"linewidth": 2, "markersize": 6.5, "zorder": 3}
_FAINT: dict[str, Any] = {"linewidth": 0.7, "markersize": 2.5, "alpha": 0.7}
STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.edgecolor": "#555555",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "jedc",  # else the identifiers are random
    "pdf.fonttype": 3,  # cutting a TrueType font down to its glyphs takes twice as long as all the drawing
}


class Drawing(NamedTuple):
    """A figure's files. One with labelled points is drawn again for a phone, where it would be too small to read."""

    svg: bytes
    pdf: bytes
    narrow_svg: bytes | None


def draw(figure: Figure, regulars: Sequence[str] = ()) -> Drawing:
    """The same figure gives the same bytes, whatever the user's Matplotlib settings.

    The labels in `regulars` keep their colours from figure to figure.
    """
    with matplotlib.style.context(["default", STYLE]):
        canvas, pdf = _compose(figure, regulars, WIDTH), io.BytesIO()
        canvas.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        labelled = any(panel.labelled for panel in figure.panels)
        narrow = _svg(_compose(replace(figure, across=1), regulars, NARROW)) if labelled else None
        return Drawing(_svg(canvas), pdf.getvalue(), narrow)


def _svg(canvas: matplotlib.figure.Figure) -> bytes:
    svg = io.BytesIO()
    canvas.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return svg.getvalue()


def _compose(figure: Figure, regulars: Sequence[str], width: float) -> matplotlib.figure.Figure:
    curves = [curve for panel in figure.panels for curve in panel.curves]
    labels = list(dict.fromkeys(curve.label for curve in curves if curve.label))
    places = {label: place for place, label in enumerate(regulars[: len(COLOURS)]) if label in labels}
    free = (place for place in itertools.count() if place not in places.values())
    places |= {label: next(free) for label in labels if label not in places}
    labels.sort(key=places.__getitem__)
    entries = [_fitted(label, 85) for label in labels] if len(labels) > 1 and not figure.panels[0].labelled else []
    legend_across = max(
        1, min(len(entries), int(width / (0.55 + CHARACTER * max(map(printed_width, entries), default=0))))
    )
    legend_height = LINE * math.ceil(len(entries) / legend_across) + 0.1 * bool(entries)

    across = min(figure.across, len(figure.panels))
    down = math.ceil(len(figure.panels) / across)
    cell_height = min(3.1 if figure.tall else 2.1 if across < 3 else 1.9, 8 / down)
    height = down * cell_height + legend_height
    canvas = matplotlib.figure.Figure(figsize=(width, height), dpi=72)
    # A row of panels with one label on their y axes names it once.
    shared = len({panel.y_label for panel in figure.panels}) == 1
    first = 0.74 if any(panel.y_label for panel in figure.panels) else 0.52
    left, right, bottom, top = 0.46 if shared and figure.panels[0].y_label else first, 0.16, 0.48, 0.28
    w, h = (width - first + left) / across - left - right, cell_height - bottom - top
    handles: dict[str, Line2D] = {}
    for (row, column), panel in zip(itertools.product(range(down), range(across)), figure.panels, strict=False):
        x, y = first + column * (left + w + right), height - (row + 1) * cell_height + bottom
        axes = canvas.add_axes((x / width, y / height, w / width, h / height))
        _frame(axes, replace(panel, y_label="") if shared and column else panel, w, h)
        for curve in panel.curves:
            handles[curve.label] = _plot(axes, panel, curve, places.get(curve.label, 0), w)
        if panel.labelled:
            axes.margins(0.12, 0.1)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _log_ticks(axis)
        if panel.labelled:
            _label(axes, panel)
    if entries:
        shown = [handles[label] for label in labels]
        legend = canvas.legend(shown, ["-"] * len(shown), loc="lower center", ncols=legend_across, frameon=False)
        for text, entry in zip(legend.get_texts(), entries, strict=True):
            text.set_text(entry)  # set afterwards, as Matplotlib would hide a label that starts with "_"
    return canvas


def _frame(axes: Axes, panel: Panel, width: float, height: float) -> None:
    axes.set_title(_fitted(panel.title, int((width + 0.15) / CHARACTER)), loc="left")
    axes.set_xlabel(_fitted(panel.x_label, int((width + 0.3) / CHARACTER)))
    axes.set_ylabel(_fitted(panel.y_label, int((height + 0.7) / CHARACTER)))
    axes.xaxis.set_label_coords(0.5, -0.25 / height)
    axes.yaxis.set_label_coords(-0.58 / width, 0.5)
    axes.tick_params(length=2.5, width=0.6, pad=2, color="#555555")
    whole = all(curve.x is None or all(isinstance(x, str) or x == round(x) for x in curve.x) for curve in panel.curves)
    axes.locator_params("x", nbins=max(int(width / 0.42), 3), steps=[1, 2, 5, 10], integer=whole)
    axes.locator_params("y", nbins=6, steps=[1, 2, 5, 10])
    # A logarithmic axis needs something positive to show.
    if panel.log_x and any(c.x is None or any(not isinstance(x, str) and x > 0 for x in c.x) for c in panel.curves):
        axes.set_xscale("log", nonpositive="mask")
    if panel.log_y and any(c.y is not None and max(c.y) > 0 for c in panel.curves):
        axes.set_yscale("log", nonpositive="mask")


def _plot(axes: Axes, panel: Panel, curve: Curve, place: int, width: float) -> Line2D:
    y = np.asarray(curve.y, dtype=float)
    names = list(dict.fromkeys(x for c in panel.curves if c.x is not None for x in c.x if isinstance(x, str)))
    if curve.x is None:
        x = np.arange(1.0, len(y) + 1)
    elif names:
        x = np.array([names.index(str(name)) for name in curve.x], dtype=float)
        axes.set_xticks(range(len(names)), [_fitted(name, int(width / CHARACTER / len(names))) for name in names])
        axes.set_xlim(-0.5, len(names) - 0.5)
    else:
        x = np.asarray(curve.x, dtype=float)

    colour = COLOURS[place % len(COLOURS)] if curve.label else "#999999"
    marker = MARKERS[place % len(MARKERS)] if curve.style in ("points", "marked") else ""
    line = {"dashed": "--", "points": ""}.get(curve.style, "-")
    if curve.band is not None:
        if line and len(x) > 1:
            axes.fill_between(x, *curve.band, color=colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(x, *curve.band, color=colour, linewidth=0.8)
    weight = _BOLD if curve.remark else _FAINT if curve.crowd else {}
    return axes.plot(x, y, color=colour, linestyle=line, marker=marker, markeredgewidth=0, **weight)[0]


def _label(axes: Axes, panel: Panel) -> None:
    """Write each curve's label beside its last point. At 72 dots an inch, a pixel is a printer's point."""
    corner = np.array([axes.bbox.x0, axes.bbox.y0])
    lines = axes.get_lines()
    paths = [axes.transData.transform(line.get_xydata()) - corner for line in lines]
    obstacles = np.vstack([*paths, *(np.linspace(a, b, 24) for path in paths for a, b in itertools.pairwise(path))])
    longest = min(int(axes.bbox.width / 72 / CHARACTER * 0.8), 32)
    # A crowd has its text at the curve that ends furthest right.
    ends = {panel.curves[i].crowd: i for i in sorted(range(len(paths)), key=lambda i: paths[i][-1, 0])}
    named = [i for i, curve in enumerate(panel.curves) if not curve.crowd or ends[curve.crowd] == i]
    curves, points = [panel.curves[i] for i in named], np.array([paths[i][-1] for i in named])
    colours = ["#555555" if panel.curves[i].crowd else lines[i].get_color() for i in named]
    texts = [c.crowd or _fitted(c.label, longest) + f"\n({c.remark})" * bool(c.remark) for c in curves]
    fonts = [font_manager.FontProperties(size=LABEL_SIZE, weight="bold" if c.remark else "normal") for c in curves]
    sizes = np.array([_size(text, font) for text, font in zip(texts, fonts, strict=True)])
    places = place_labels(points, sizes, obstacles, axes.bbox.size)
    to_data = axes.transData.inverted().transform
    for i, (centre, far) in enumerate(places):
        x, y = to_data(centre + corner)
        axes.text(x, y, texts[i], fontproperties=fonts[i], color=colours[i], ha="center", va="center")
        if far:
            edge = np.clip(points[i], centre - sizes[i] / 2 - 1, centre + sizes[i] / 2 + 1)
            leader = to_data(np.array([points[i], edge]) + corner)
            axes.add_artist(Line2D(leader[:, 0], leader[:, 1], color=colours[i], linewidth=0.4))


def _size(text: str, font: font_manager.FontProperties) -> tuple[float, float]:
    lines = text.split("\n")
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return width + 3, len(lines) * (LABEL_SIZE + 1)


def _log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    # At least a factor of six is in view: small differences look small, and there are two ticks.
    widening = math.sqrt(max(6 * low / high, 1))
    low, high = low / widening, high * widening
    axis.set_view_interval(low, high, ignore=True)
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 80 * low else (1,), numticks=7))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda value, _: f"{value:g}" if low >= 1e-4 and high < 1e6 else _power(value))


def _power(value: float) -> str:
    return power_of_ten(value, 1).removeprefix("1×")


def _fitted(text: str, width: int) -> str:
    """The text in characters that the font has, and at most so many digits wide."""
    return shortened("".join(c if ord(c) in _glyphs() else code_point(c) for c in text), max(width, 5))


@functools.cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())
