"""ROS parameter files, read the same way for the nodes and for the tools."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from spline_pid.errors import ParameterError
from spline_pid.parameters.schema import shown
from spline_pid.parameters.yaml_file import read_yaml

Sections = dict[str, dict[str, Any]]
"""Values by dotted name, for each node name or pattern, in the file's order."""

_MARKER = 'ros__parameters'
_MAX_PARAMETERS = 20_000
_MAX_NAME = 1000
"""Characters in the full name of a node or a parameter."""


def read_sections(path: str | Path) -> Sections:
    content = read_yaml(path)
    try:
        sections: Sections = {}
        for node, values in _sections(content, ''):
            sections.setdefault(node, {}).update(_flatten(values, ''))
        if sum(map(len, sections.values())) > _MAX_PARAMETERS:
            raise ParameterError(f'there are more than {_MAX_PARAMETERS:,} parameters')
    except ParameterError as error:
        raise ParameterError(f'{str(path)!r}: {error}') from None
    return sections


def addresses(section: str, node: str) -> bool:
    """Whether a section's name or pattern matches a node's full name."""
    section = re.sub(r'(/\*\*)+', '/**', section)  # A run of them would make matching explode.
    pattern = re.escape(section).replace(r'/\*\*', r'(/\w+)*').replace(r'/\*', r'/\w+')
    return re.fullmatch(pattern, node) is not None


def values_for(path: str | Path, node_name: str) -> dict[str, Any]:
    """What a file sets for the node of this name, in whichever one namespace it is addressed."""
    sections = read_sections(path)
    named = [name for name in sections if name.endswith(f'/{node_name}')]
    exact = [name for name in named if '*' not in name]
    if len(exact) > 1:
        raise ParameterError(f'{str(path)!r} sets up several controllers ({", ".join(exact)}); '
                             'give a file with one')
    node = exact[0] if exact else f'/{node_name}'
    matching = [values for name, values in sections.items()
                if addresses(name, node) or (name in named and not exact)]
    if not matching:
        raise ParameterError(f'{str(path)!r} has no section for {node_name} or /**, only for '
                             f'{", ".join(sections)}')
    return {name: value for values in matching for name, value in values.items()}


def format_sections(sections: Sections) -> str:
    """A parameter file that ROS's own parser reads as `read_sections` did."""
    return yaml.dump({node: {_MARKER: values} for node, values in sections.items() if values},
                     Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1 << 20)


def _sections(content: Any, prefix: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if not isinstance(content, dict) or not content:
        where = f'{prefix.strip("/")!r} is' if prefix else 'there is nothing'
        raise ParameterError(f'{where} {"not " if prefix else ""}under "{_MARKER}:"; a parameter '
                             f'file reads "ae_controller:", then "{_MARKER}:", then the values')
    for key, value in content.items():
        if key != _MARKER:
            yield from _sections(value, _short(f'{prefix}/{key.strip("/")}'))
        elif not prefix or not isinstance(value, dict | None):
            raise ParameterError(f'"{_MARKER}:" needs a node name above it and values below it')
        else:
            yield prefix, value or {}


def _flatten(values: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        name = _short(f'{prefix}{key}')
        if isinstance(value, dict):
            yield from _flatten(value, f'{name}.')
        elif value is None:
            raise ParameterError(f'{name} has no value')
        elif not isinstance(value, list):
            yield name, value
        elif not value:
            yield name, ''  # ROS has no empty list, and each of ours that can be empty is text.
        elif {type(item) for item in value} == {int, float}:
            yield name, [float(item) for item in value]
        elif {type(item) for item in value} in ({int}, {float}, {str}, {bool}):
            yield name, value
        else:
            raise ParameterError(f'{name} must list values of one kind, got {shown(value)}')


def _short(name: str) -> str:
    if len(name) > _MAX_NAME:
        raise ParameterError(f'the name {shown(name)} has more than {_MAX_NAME} characters')
    return name


class _Dumper(yaml.SafeDumper):
    """Quotes all text, so that none is read back as a number or a boolean."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar('tag:yaml.org,2002:str', text, style='"')

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_mapping(self, tag: str, mapping: Any, flow_style: Any = None) -> yaml.MappingNode:
        node = super().represent_mapping(tag, mapping, flow_style)
        for key, _ in node.value:
            key.style = None
        return node


_Dumper.add_representer(str, _Dumper.represent_text)
