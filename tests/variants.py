"""Unless the tests are thorough, each runs in only half of its variants.

The variants are those of the fixtures for ranks and operators. They are chosen like the
black squares of a chessboard, so that a test with several cases still meets all of them.
"""

import collections
import zlib

from conftest import IS_THOROUGH

FIXTURES = "ranks", "operators", "case"


def variant_of(item):
    """Those of the fixtures that the test does not set itself, with their values."""
    own = ",".join(mark.args[0] for mark in item.iter_markers("parametrize"))
    names = set(FIXTURES) - set(own.replace(" ", "").split(","))
    values = item.callspec.params if hasattr(item, "callspec") else {}
    return {name: values[name] for name in names if name in values}


def pytest_collection_modifyitems(items):
    if IS_THOROUGH:
        return

    seen = collections.defaultdict(dict)

    def position(axis, value):
        return seen[axis].setdefault(repr(value), len(seen[axis]))

    def is_kept(item):
        variant = variant_of(item)
        if not variant or item.get_closest_marker("every_variant"):
            return True
        test = item.originalname
        case = [v for name, v in item.callspec.params.items() if name not in variant]
        places = [position(axis, value) for axis, value in variant.items()]
        return (zlib.crc32(test.encode()) + position(test, case) + sum(places)) % 2 == 0

    items[:] = filter(is_kept, items)
