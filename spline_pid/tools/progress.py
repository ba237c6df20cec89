"""The tools' progress bars."""

from typing import Any

from tqdm import tqdm


def progress(*arguments: Any, **options: Any) -> Any:
    """A tqdm, with tqdm's arguments, that prints nothing unless stderr is a terminal."""
    return tqdm(*arguments, disable=None, **options)
