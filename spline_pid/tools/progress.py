"""The tools' progress bars."""

import inspect
from typing import Any

from tqdm import tqdm


def progress(*arguments: Any, **options: Any) -> Any:
    """A tqdm, with tqdm's arguments, that prints nothing unless stderr is a terminal."""
    if 'delay' not in inspect.signature(tqdm.__init__).parameters:  # Ubuntu 22.04's tqdm 4.57
        options.pop('delay', None)
    return tqdm(*arguments, disable=None, **options)
