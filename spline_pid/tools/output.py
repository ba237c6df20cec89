"""Files that the tools write. None replaces an existing file unless told to."""

import argparse
import itertools
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from spline_pid.errors import SplinePidError


def add_force_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--force', action='store_true', help='replace existing output files')


def output_path(given: Path | None, default: str | Path, force: bool) -> Path:
    """Check a path before the work starts. A default name that is taken gets a number."""
    if given is None:
        base = Path(default)
        numbered = (base.with_stem(f'{base.stem}-{n}') for n in itertools.count(2))
        given = next(path for path in itertools.chain([base], numbered)
                     if force or not os.path.lexists(path))
    if given.is_dir():
        raise SplinePidError(f'{str(given)!r} is a folder; give a file name')
    if given.is_file() and not force:
        raise SplinePidError(f'{str(given)!r} exists; choose another name, or add --force')
    if not given.parent.is_dir():
        raise SplinePidError(f'the folder {str(given.parent)!r} does not exist')
    return given


def check_apart(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse an output onto or inside an input, or onto another output, whatever --force says."""
    sources = [path for path in inputs if path is not None and not is_stream(path)]
    written: list[Path] = []
    for output in filter(None, outputs):
        place = Path(os.path.realpath(output))
        for source in sources:
            if any(_same(source, other) for other in (place, *place.parents)):
                where = 'is' if _same(source, place) else 'lies inside'
                raise SplinePidError(f'{str(output)!r} {where} the input {str(source)!r}; write '
                                     'it somewhere else')
        if place in written:
            raise SplinePidError(f'{str(output)!r} is named for two outputs; each needs a file')
        written.append(place)


def _same(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else (
        os.path.realpath(one) == str(other))


def is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout."""
    return path.exists() and not (path.is_file() or path.is_dir())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, which becomes `path` only if all went well."""
    if is_stream(path):
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f'.{path.stem}.{os.getpid()}{path.suffix}')
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
