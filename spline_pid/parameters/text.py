"""Turns the bytes of a user's file into text."""

import json

UNREADABLE = '\ufffd'
"""Stands for bytes of another encoding, which do no harm in a comment or a title."""


def decoded(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark."""
    return data.decode(json.detect_encoding(data), 'replace')
