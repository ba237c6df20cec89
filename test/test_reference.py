"""The manual's tables say what the code does."""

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


def row(spec):
    allowed = re.sub('^(one of|a number( from)?) ', '', spec.allowed).replace(
        'a whole number from', 'whole,')
    return (f'| `{spec.name}` | {shown(spec.default)} | {allowed}'
            + f' ({spec.unit})' * bool(spec.unit) + ' | ' + spec.description.replace('|', r'\|')
            + ' Start-up only.' * spec.read_only + ' |')


@pytest.mark.parametrize(('page', 'schema'), [('parameters', CONTROLLER), ('simulator', CAMERA)])
def test_each_parameter_has_its_row_once(page, schema):
    tables = re.findall(r'\| Name \| Default .*\n.*\n((?:\|.*\n)+)',
                        (ROOT / f'docs/{page}.md').read_text(encoding='utf-8'))
    found, wanted = ''.join(tables).splitlines(), list(map(row, schema.specs.values()))
    assert sorted(found) == sorted(wanted), '\n'.join(
        ['these rows are missing:', *(line for line in wanted if line not in found)])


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
