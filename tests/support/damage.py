"""Ways to spoil stored data."""

import copy

WRONG_VALUES = (None, True, -1, 0, 1, 7, 100_003, -0.5, 1e300, float("nan"), "", "ghost", b"x", [], [[]], {})


def damaged_bytes(data, rng):
    """The bytes cut short, with a piece missing, or with one bit flipped."""
    at = rng.randrange(len(data))
    flipped = data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
    return rng.choice([data[:at], data[:at] + data[at + rng.randint(1, 9) :], flipped, flipped])


def damaged_data(data, rng):
    """A copy of nested lists and dicts with one part wrong, missing or repeated, and what was done."""
    root = parent = [copy.deepcopy(data)]
    place, path = 0, []
    while isinstance(parent[place], list | dict) and parent[place] and rng.random() < 0.85:
        parent = parent[place]
        place = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        path.append(place)
    roll = rng.random()
    if roll < 0.2 and parent is not root:
        del parent[place]
        return root[0], f"{path} removed"
    if roll < 0.35 and isinstance(parent, list) and parent is not root:
        parent.append(parent[place])
        return root[0], f"{path} repeated"
    if roll < 0.7 and isinstance(parent[place], bytes) and parent[place]:
        parent[place] = damaged_bytes(parent[place], rng)
        return root[0], f"the bytes of {path} changed"
    parent[place] = rng.choice(WRONG_VALUES)
    return root[0], f"{path} set to {parent[place]!r}"
