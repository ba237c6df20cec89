"""Orders the tests so that no worker is left waiting on a camera while the others have finished."""


def dealt(items, workers):
    """Each worker's share starts with tests of nodes, the longest first; the rest fill the gaps.

    xdist's worksteal gives each worker one stretch of the list, and steals from the ends.
    """
    waiting = sorted((item for item in items if 'graph' in item.fixturenames or _is_long(item)),
                     key=_is_long, reverse=True)
    rest = [item for item in items if item not in waiting]
    order = []
    for worker in range(workers):
        share = waiting[worker::workers]
        room = max(0, (len(items) - len(order)) // (workers - worker) - len(share))
        order += share + rest[:room]
        del rest[:room]
    return order + rest


def _is_long(item):
    return item.get_closest_marker('long') is not None
