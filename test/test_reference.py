"""docs/reference.md says what the code does."""

import re
from pathlib import Path

import pytest

from spline_pid.control.meter.layouts import LAYOUTS
from spline_pid.launching.arguments import ARGUMENTS
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.simulation.parameters import CAMERA

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / 'docs/reference.md').read_text(encoding='utf-8')


def table(heading):
    """The body rows of the first table under a heading."""
    return re.search(rf'## {heading}\n.*?\n\|[-|]+\|\n(.*?)\n(\n|$)', PAGE, re.DOTALL)[1]


def names(heading):
    return {name for row in table(heading).splitlines()
            for name in re.findall('`(.*?)`', row.split('|')[1])}


def shown(value):
    if isinstance(value, tuple):
        return f'[{", ".join(map(shown, value))}]'
    if isinstance(value, float):
        return f'{value:.4g}'
    return str(value).lower() if isinstance(value, bool) else str(value) or "''"


def rows(schema):
    return '\n'.join(
        f'| `{spec.name}` | {shown(spec.default)} | {spec.allowed} | {spec.unit} | '
        + spec.description.replace('|', r'\|') + ' Start-up only.' * spec.read_only + ' |'
        for spec in schema.specs.values())


@pytest.mark.parametrize(('heading', 'schema'), [('Controller parameters', CONTROLLER),
                                                 ('Simulator parameters', CAMERA)])
def test_parameters(heading, schema):
    assert table(heading) == rows(schema), f'the rows should read:\n{rows(schema)}'


def test_launch_arguments():
    assert names('Launch arguments') == set(ARGUMENTS)


def test_encodings():
    listed = {re.sub('N$', bits, name).lower() for name in names('Images') for bits in ('8', '16')}
    assert listed == set(LAYOUTS)


def test_topics(graph):
    graph.start('controller', {'max_blur': 2.0})
    graph.state('no images')
    found = (*graph.node.get_publisher_names_and_types_by_node('ae_controller', graph.namespace),
             *graph.node.get_subscriber_names_and_types_by_node('ae_controller', graph.namespace))
    topics = {name.removeprefix(f'{graph.namespace}/').replace('ae_controller', '~')
              for name, _ in found}
    assert topics - {'/rosout', '/parameter_events'} == names('Topics')
