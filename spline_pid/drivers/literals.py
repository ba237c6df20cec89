"""A profile's text as a value of the type that a driver expects."""

from typing import Any

_BOOLEANS = {'true': True, 'false': False}


def typed(text: str, kind: type | None) -> Any:
    """Without a `kind`, or where the text is none such, it is taken for what it looks like."""
    if kind is str:
        return text
    try:
        number = float(_BOOLEANS.get(text.lower(), text))
    except ValueError:
        return text
    if kind is bool or (kind is None and text.lower() in _BOOLEANS):
        return bool(number)
    return int(number) if number.is_integer() and kind is not float else number
