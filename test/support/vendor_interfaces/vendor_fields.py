"""Vendors' interfaces for the tests, without a compiler.

Each package in this folder gives the vendor's type and field names to a generated type that has
fields of the same kinds. What crosses DDS is that type.
"""

from types import SimpleNamespace


def field(slot, kind, index=None):
    def get(message):
        held = getattr(message, slot)
        return kind(held if index is None else held[index])

    def put(message, value):
        assert type(value) is kind, f'{value!r} is no {kind.__name__}'
        if index is None:
            setattr(message, slot, type(getattr(message, slot))(value))
        else:
            getattr(message, slot)[index] = value

    return property(get, put)


def nested(**fields):
    view = type('Nested', (SimpleNamespace,), {
        name: property(lambda self, inner=inner: inner.fget(self.message),
                       lambda self, value, inner=inner: inner.fset(self.message, value))
        for name, inner in fields.items()})
    return property(lambda message: view(message=message))


def add_fields(kind, **fields):
    for name, added in fields.items():
        setattr(kind, name, added)
    return kind
