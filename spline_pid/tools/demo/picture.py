"""The demo's picture: a film strip for each law, over their traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spline_pid.control.meter.cdr import read_frame
from spline_pid.control.meter.picture import small_picture
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.parameters.schema import Settings
from spline_pid.simulation.trial import SETTLED_BAND
from spline_pid.tools.demo.drive import (
    BRIGHTNESS,
    CAMERA,
    EVENTS,
    FPS,
    IMAGES,
    INTEGRAL,
    Event,
    Lane,
)
from spline_pid.tools.plots import BLUE, GREEN, GREY, ORANGE

_COLOURS = (ORANGE, BLUE, GREEN)
_SHOWN_FRAMES = (-1, 3, 9, 18, 30)
"""Counted from each event."""
_SPAN_FRAMES = (-6, 76)
_TITLES = ('Into a tunnel: 7 stops darker', 'Out again: 7 stops brighter')


def draw(lanes: Sequence[Lane], settings: Settings) -> Figure:
    figure = Figure(figsize=(12, 7.6))
    halves = figure.add_gridspec(1, len(EVENTS), left=0.105, right=0.99, top=0.925, bottom=0.135,
                                 wspace=0.09)
    for column, (event, title) in enumerate(zip(EVENTS, _TITLES, strict=True)):
        half, first = halves[column], column == 0
        rows = half.subgridspec(2, 1, height_ratios=(1, 1.35), hspace=0.05)
        _draw_strips(figure, rows[0], lanes, event, first)
        _draw_traces(rows[1], lanes, event, first)
        box = half.get_position(figure)
        figure.text((box.x0 + box.x1) / 2, 0.968, title, ha='center', size=13, weight='bold')
    figure.text(0.5, 0.012, _caption(settings), ha='center', size=9.5, color=GREY, linespacing=1.4)
    return figure


def _draw_strips(figure: Figure, place: Any, lanes: Sequence[Lane], event: Event,
                 labelled: bool) -> None:
    grid = place.subgridspec(len(lanes), len(_SHOWN_FRAMES), wspace=0.04, hspace=0.04)
    for row, (lane, colour) in enumerate(zip(lanes, _COLOURS, strict=True)):
        for column, offset in enumerate(_SHOWN_FRAMES):
            _, image = read_frame(lane.messages[IMAGES][event.start + offset][1], compressed=False)
            panel = figure.add_subplot(grid[row, column], xticks=[], yticks=[], frame_on=False)
            panel.imshow(small_picture(image), aspect='auto')
            if row == 0:
                panel.set_title('before' if offset < 0 else f'{offset / FPS:.1f} s', size=10, pad=3)
            if labelled and column == 0:
                panel.set_ylabel(_label(lane), color=colour, size=12, weight='bold', rotation=0,
                                 ha='right', va='center', labelpad=8)


def _label(lane: Lane) -> str:
    predicts = CONTROLLER.settings(lane.parameters)['predictor.enabled']
    return lane.name.replace('your ', 'your\n') + (',\nwith the\npredictor' if predicts else '')


def _draw_traces(place: Any, lanes: Sequence[Lane], event: Event, labelled: bool) -> None:
    upper, lower = place.subgridspec(2, 1, height_ratios=(2, 1), hspace=0.1).subplots()
    offsets = np.arange(*_SPAN_FRAMES)
    setpoint = lanes[0].parameters['setpoint']
    for lane, colour in zip(lanes, _COLOURS, strict=True):
        for panel, topic in ((upper, BRIGHTNESS), (lower, INTEGRAL)):
            panel.plot(offsets / FPS, np.take(lane.numbers(topic), event.start + offsets),
                       color=colour, linewidth=2, label=f'{lane.name}: {lane.outcome(event)}')
        if (frames := lane.settling(event)) is not None:
            upper.plot(frames / FPS, lane.numbers(BRIGHTNESS)[event.start + frames], 'o',
                       color=colour, markeredgecolor='white', markersize=9, zorder=3)
    upper.axhline(setpoint, color=GREY, linestyle='--', linewidth=1)
    upper.annotate('setpoint', (offsets[-1] / FPS, setpoint), (-4, 4), textcoords='offset points',
                   ha='right', color=GREY)
    upper.legend(title=f'settled to {SETTLED_BAND:.0%} after', fontsize=11,
                 loc='lower right' if labelled else 'upper right')
    upper.set_ylim(0, 1.25 * upper.dataLim.ymax if labelled else 1.02)
    upper.tick_params(labelbottom=False)
    lower.yaxis.set_major_formatter('{x:g}')
    lower.locator_params(axis='y', integer=True, nbins=4)
    lower.set_xlabel('seconds since the light changed')
    for panel, label in ((upper, 'brightness'), (lower, 'integral term\n(stops)')):
        panel.set(xlim=offsets[[0, -1]] / FPS, ylabel=label if labelled else '')
        panel.grid(alpha=0.3)


def _caption(settings: Settings) -> str:
    gains = ', '.join(f'{name} {settings[name]:g}' for name in ('kp', 'ki', 'kd'))
    return (f'Real nodes on a simulated camera: {FPS} fps, delay {CAMERA["sensor.delay_frames"]} '
            f'frames, gamma {CAMERA["sensor.gamma"]}. All three have setpoint '
            f'{settings["setpoint"]:g}, {gains}. The two PIDs run without the predictor.\n'
            'The spline evens out the two directions at a low setpoint; at the default, '
            f'{CONTROLLER.settings()["setpoint"]:g}, the two PIDs are nearly the same.')
