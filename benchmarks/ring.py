"""A network of any size, for measuring how the compositional method scales."""

STARTS = ("[-0.05, 0.05]", "[0.15, 0.25]", "[0.35, 0.45]", "[0.55, 0.65]", "[0.75, 0.85]")


def ring_model(size: int) -> str:
    """The model file of a ring of `size` two-state cells, at least five, each driven by its two neighbours."""
    dynamics, initial, components = ["[dynamics]"], ["[initial]"], ["[components]"]
    for i in range(size):
        neighbours = f"v{(i - 1) % size} + v{(i + 1) % size}"
        dynamics += [f'v{i} = "-v{i} - v{i}^3 - w{i} + 0.2*({neighbours})"', f'w{i} = "v{i} - w{i}"']
        initial += [f"v{i} = {STARTS[i % len(STARTS)]}", f"w{i} = {STARTS[0]}"]
        components.append(f'cell{i} = ["v{i}", "w{i}"]')
    head = ["horizon = 5", 'unsafe = "v4 > 1 or (t > 4 and abs(v4) > 0.1)"']
    return "\n".join([*head, *dynamics, *initial, *components, ""])
