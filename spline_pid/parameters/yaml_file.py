"""Reads YAML as people save it, with numbers as ROS reads them."""

import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from spline_pid.errors import ParameterError


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        """Merge a repeated block, as ROS does, where plain YAML would drop the first."""
        self.flatten_mapping(node)
        merged: dict[Hashable, Any] = {}
        for key, value in node.value:
            _merge(merged, str(key.value), self.construct_object(value, deep=True))
        return merged


def _merge(target: dict[Hashable, Any], key: Hashable, value: Any) -> None:
    if isinstance(value, dict) and isinstance(target.get(key), dict):
        target[key] = dict(target[key])
        for inner_key, inner_value in value.items():
            _merge(target[key], inner_key, inner_value)
    else:
        target[key] = value


# YAML 1.1 takes 1e-5 for text, and 1:30 for ninety; ROS does neither.
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers
            if not tag.endswith((':int', ':float', ':timestamp'))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()}
_Loader.add_implicit_resolver('tag:yaml.org,2002:int', re.compile(r'[-+]?(0|[1-9][0-9]*)$'),
                              list('-+0123456789'))
_Loader.add_implicit_resolver(
    'tag:yaml.org,2002:float', re.compile(r'[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$'),
    list('-+.0123456789'))


def read_yaml(path: str | Path) -> Any:
    """Return a file's content. UTF-8 and, with a byte-order mark, UTF-16 are read."""
    name = repr(str(path))
    try:
        return yaml.load(Path(os.path.expanduser(path)).read_bytes(), _Loader)
    except OSError as error:
        raise ParameterError(f'{name} cannot be read: {error.strerror}') from None
    except yaml.reader.ReaderError as error:
        raise ParameterError(f'{name} is not UTF-8 text (at byte {error.position}); '
                             'save it as UTF-8') from None
    except yaml.MarkedYAMLError as error:
        line = f' at line {error.problem_mark.line + 1}' if error.problem_mark else ''
        raise ParameterError(f'{name} is not valid YAML{line}: {error.problem}') from None
    except (ValueError, RecursionError) as error:
        raise ParameterError(f'{name} is not valid YAML: {error}') from None
