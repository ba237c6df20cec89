"""Reads YAML as people save it, with numbers as ROS reads them."""

import os
import re
from collections.abc import Hashable, Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from spline_pid.errors import ParameterError
from spline_pid.parameters.text import UNREADABLE, decoded
from spline_pid.parameters.yaml_limits import MAX_BYTES, check_extent

_MISREAD = re.compile('[\x80-\x9f\u2028\u2029\ufffe\uffff]')
"""What bytes of another encoding can spell by chance, and YAML refuses or takes for a new line."""
_QUICK_PARSER = getattr(yaml, 'CSafeLoader', yaml.SafeLoader)


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        """Merge a repeated block, as ROS does, where plain YAML would drop the first."""
        self.flatten_mapping(node)
        return _merged((str(key.value), self.construct_object(value, deep=True))
                       for key, value in node.value)

    def compose_scalar_node(self, anchor: Any) -> yaml.ScalarNode:
        node = super().compose_scalar_node(anchor)
        if UNREADABLE in node.value:
            raise ParameterError(f'is not UTF-8 text at line {node.start_mark.line + 1}; '
                                 'save it as UTF-8')
        return node


def _merged(pairs: Iterable[tuple[Hashable, Any]]) -> dict[Hashable, Any]:
    """A key's last value wins, except that blocks in a row are merged."""
    repeats: dict[Hashable, list[Any]] = {}
    for key, value in pairs:
        repeats.setdefault(key, []).append(value)
    merged = {}
    for key, values in repeats.items():
        blocks = [*takewhile(lambda value: isinstance(value, dict), reversed(values))][::-1]
        merged[key] = values[-1] if len(blocks) < 2 else _merged(
            pair for block in blocks for pair in block.items())
    return merged


# Launch writes each list so, in the files that it makes for a node.
_Loader.yaml_constructors = {
    **yaml.SafeLoader.yaml_constructors,
    'tag:yaml.org,2002:python/tuple': yaml.SafeLoader.construct_yaml_seq}

# YAML 1.1 takes 1e-5 for text, and 1:30 for ninety; ROS does neither.
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers
            if not tag.endswith((':int', ':float', ':timestamp'))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()}
_Loader.add_implicit_resolver('tag:yaml.org,2002:int', re.compile(r'[-+]?(0|[1-9][0-9]*)$'),
                              list('-+0123456789'))
_Loader.add_implicit_resolver(
    'tag:yaml.org,2002:float',
    re.compile(r'[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?$'), list('-+.0123456789'))


def read_yaml(path: str | Path) -> Any:
    """Return a file's content. Only its comments may be in an encoding other than Unicode's."""
    try:
        with open(os.path.expanduser(path), 'rb') as file:
            return _load(file.read(MAX_BYTES + 1))
    except OSError as error:
        problem = f'cannot be read: {error.strerror}'
    except ParameterError as error:
        problem = str(error)
    except yaml.reader.ReaderError:
        problem = 'is not UTF-8 text, or has a control character in it; save it as UTF-8'
    except yaml.MarkedYAMLError as error:
        line = f' at line {error.problem_mark.line + 1}' if error.problem_mark else ''
        problem = f'is not valid YAML{line}: {error.problem}'
    except ValueError as error:
        problem = f'is not valid YAML: {error}'
    except (LookupError, AttributeError, TypeError):
        problem = 'is not valid YAML: a value does not fit its !!tag'
    raise ParameterError(f'{str(path)!r} {problem}')


def _load(data: bytes) -> Any:
    if len(data) > MAX_BYTES:
        raise ParameterError(f'is larger than {MAX_BYTES >> 20} MB')
    text = _MISREAD.sub(UNREADABLE, decoded(data))
    try:
        check_extent(yaml.parse(text, _QUICK_PARSER))
    except yaml.YAMLError:
        # The slower parser takes a little more, and words its errors better.
        check_extent(yaml.parse(text, yaml.SafeLoader))
    return yaml.load(text, _Loader)
