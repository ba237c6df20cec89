"""The comparison as one HTML page, which loads nothing and runs nothing."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from itertools import cycle, islice

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from spline_pid import __version__
from spline_pid.tools.plots import BLUE, GREEN, GREY, ORANGE, constrain_layout, log_scale
from spline_pid.tools.replay.compare.comparison import Comparison, Moment
from spline_pid.tools.replay.compare.scores import BAND, HEADER
from spline_pid.tools.replay.compare.strips import Strip, Strips
from spline_pid.tools.replay.pictures import Bytes
from spline_pid.tools.replay.report import Outline

_LAW_COLOURS = (BLUE, ORANGE, GREEN, '#cc79a7', '#e69f00', '#56b4e9')
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 72rem;
       margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem } h3 { font-size: 1rem }
div { overflow-x: auto } img { display: block; width: 100% }
table { border-collapse: collapse; width: 100%; min-width: 44rem;
        font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child { text-align: left } .scores th:first-child { white-space: nowrap }
.strip { table-layout: fixed }
.strip th, .strip td { padding: 2px; border: 0; font-size: .85rem }
.strip td, .strip th + th { text-align: center }
i { display: inline-block; width: .8em; height: .8em; margin-right: .4em }
p, li, footer { color: #555 } span { margin-right: 1.2em }
</style>"""
_TERMS = ('A frame is blind when its brightness is over three quarters of the way from the '
          'setpoint to black or to white. Clipped is the share of pixel values that are white. '
          'The step is that of the exposure, from one frame to the next.')


class Page:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._strips = comparison, Strips()
        self._outlines = [Outline() for _ in comparison.names]
        self._colours = [GREY, *islice(cycle(_LAW_COLOURS), len(comparison.names) - 1)]
        self._labels = [f'<i style="background:{colour}"></i>{escape(name)}'
                        for colour, name in zip(self._colours, comparison.names, strict=True)]

    def add(self, moment: Moment) -> None:
        self._strips.add(moment)
        for outline, take in zip(self._outlines, moment.takes, strict=True):
            # What the frame was taken with, in place of the command that answers it.
            result = take.row.result._replace(shutter=take.shutter,
                                              gain=take.exposure / take.shutter)
            outline.add(take.row._replace(stamp=moment.scene.time, result=result))

    def html(self, title: str) -> str:
        comparison, strips = self._comparison, self._strips.finish()
        notes = [comparison.player.summary, *comparison.footage.notes, *comparison.warnings]
        return '\n'.join([
            _HEAD, f'<title>{escape(title)}</title>', f'<h1>{escape(title)}</h1>',
            self._table('scores', HEADER, [list(map(escape, row[1:])) for row in comparison.table]),
            f'<p>{_TERMS}</p>', '<ul>',
            *(f'<li>{escape(note[0].upper() + note[1:])}.</li>' for note in notes), '</ul>',
            '<h2>Traces</h2>', '<p>', *(f'<span>{label}</span>' for label in self._labels), '</p>',
            self._traces(strips), '<h2>The largest changes of light</h2>' if strips else '',
            *map(self._strip, strips),
            f'<footer><p>spline_pid {__version__}. Each law ran on a simulated camera, with the '
            'recording as its scene.</p></footer>', '</html>', ''])

    def _table(self, kind: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
        """A row for each law. The cells are HTML."""
        lines = [''.join(f'<th scope="col">{cell}</th>' for cell in header),
                 *(f'<th scope="row">{label}</th>' + ''.join(f'<td>{cell}</td>' for cell in row)
                   for label, row in zip(self._labels, rows, strict=True))]
        return (f'<div><table class="{kind}">\n' + ''.join(f'<tr>{line}</tr>\n' for line in lines)
                + '</table></div>')

    def _strip(self, strip: Strip) -> str:
        header = ['', *(f'{still.time - strip.start.time:+.2f} s' for still in strip.stills)]
        rows = [[f'{_photograph(still.pictures[law])}{still.brightness[law]:.2f}'
                 for still in strip.stills] for law in range(len(self._labels))]
        return (f'<h3>At {strip.start.time:.2f} s: {abs(strip.stops):.1f} stops '
                f'{"brighter" if strip.stops > 0 else "darker"}</h3>\n'
                + self._table('strip', header, rows))

    def _traces(self, strips: Sequence[Strip]) -> str:
        figure = Figure(figsize=(11, 6))
        constrain_layout(figure)
        panels = figure.subplots(3, sharex=True, gridspec_kw={'height_ratios': (2, 1, 1)})
        traces = (('brightness', 'brightness', 1), ('shutter', 'shutter (ms)', 1000),
                  ('gain', 'gain, with the iris', 1))
        all_series = [outline.series() for outline in self._outlines]
        times, setpoints = np.array(all_series[0]['setpoint']).T
        panels[0].fill_between(times, setpoints * (1 - BAND), setpoints * (1 + BAND),
                               color='#e6e6e6', step='post')
        for panel, (name, label, scale) in zip(panels, traces, strict=True):
            for law, (series, colour) in enumerate(zip(all_series, self._colours, strict=True)):
                if law or name == 'brightness' or self._comparison.footage.knows_shutter:
                    times, values = np.array(series[name]).T
                    panel.plot(times, values * scale, color=colour, linewidth=1.2,
                               drawstyle='steps-post')
            for strip in strips:
                panel.axvline(strip.start.time, color=GREY, linestyle=':', linewidth=0.8)
            panel.set_ylabel(label)
            panel.grid(alpha=0.3)
        panels[0].set_ylim(-0.02, 1.02)
        for panel in panels[1:]:
            log_scale(panel)
        panels[-1].set_xlabel('time (s)')
        figure.savefig(file := io.BytesIO(), format='png', dpi=150)
        return _image('png', file, 'Brightness, shutter and gain over time')


def _photograph(picture: Bytes) -> str:
    Image.fromarray(picture).save(file := io.BytesIO(), 'JPEG', quality=85)
    return _image('jpeg', file, 'a frame, over its brightness')


def _image(kind: str, file: io.BytesIO, text: str) -> str:
    return (f'<img alt="{text}" '
            f'src="data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}">')
