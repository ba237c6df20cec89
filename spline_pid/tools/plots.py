"""The traces that the demo, replay and the scope draw."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from spline_pid.errors import SplinePidError
from spline_pid.tools.output import output_path, replacing

Series = Mapping[str, Sequence[tuple[float, float]]]
"""(seconds, value) points by name."""

BLUE, ORANGE, GREEN, GREY = '#0072b2', '#d55e00', '#009e73', '#555555'

_PANELS = (
    ('brightness', (('setpoint', 'setpoint', GREY, 1), ('brightness', 'brightness', BLUE, 1))),
    ('integral term\n(stops)', (('i_term', 'integral term', ORANGE, 1),)),
    ('actuators', (('shutter', 'shutter (ms)', BLUE, 1000), ('gain', 'gain', ORANGE, 1),
                   ('iris', 'iris', GREEN, 1))),
)
"""Each panel's label, and the name, legend, colour and scale of its lines."""


class TracePlot:
    """Brightness, the integral term and, given a third panel, the actuators."""

    def __init__(self, panels: Sequence[Axes]) -> None:
        self._panels = panels
        self._lines = {}
        for panel, (label, lines) in zip(panels, _PANELS, strict=False):
            for name, legend, colour, scale in lines:
                line, = panel.plot([], [], label=legend, color=colour, drawstyle='steps-post',
                                   linestyle='--' if name == 'setpoint' else '-')
                self._lines[name] = line, scale
            panel.set_ylabel(label)
            panel.grid(alpha=0.3)
            if len(lines) > 1:
                panel.legend(loc='lower right', bbox_to_anchor=(1, 1), ncol=3, frameon=False,
                             borderaxespad=0)
        panels[0].set_ylim(-0.02, 1.02)
        for panel in panels[2:]:
            panel.set_ylim(0.1, 100, auto=None)
            log_scale(panel)
        panels[-1].set_xlabel('time (s)')

    def show(self, series: Series) -> None:
        for name, (line, scale) in self._lines.items():
            points = series.get(name, ())
            line.set_data([time for time, _ in points], [value * scale for _, value in points])
            line.set_marker('.' if len(points) < 20 and name != 'setpoint' else '')
        for panel in self._panels:
            panel.relim()
            # A log scale cannot be fitted to nothing, as when frames have stopped.
            panel.autoscale_view(scaley=panel.get_yscale() != 'log' or panel.dataLim.y1 > 0)


def trace_figure(figure: Figure, title: str) -> TracePlot:
    figure.set_size_inches(9, 7)
    constrain_layout(figure)
    figure.suptitle(plain_text(title))
    return TracePlot(list(figure.subplots(3, sharex=True)))


def log_scale(panel: Axes) -> None:
    panel.set_yscale('log')
    panel.yaxis.set_major_formatter('{x:g}')
    panel.tick_params(axis='y', which='minor', labelleft=False)


def plain_text(text: str) -> str:
    """Text that matplotlib will not take for a formula; 3.5 has no `parse_math`."""
    return text.replace('$', r'\$')


def constrain_layout(figure: Any) -> None:
    if hasattr(figure, 'set_layout_engine'):
        figure.set_layout_engine('constrained')
    else:  # matplotlib 3.5
        figure.set_constrained_layout(True)


def picture_path(given: Path | None, default: str | Path, force: bool) -> Path:
    path = output_path(given, default, force)
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise SplinePidError(f'{str(path)!r} must end in a picture type such as .png or .svg')
    return path


def save_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100)
