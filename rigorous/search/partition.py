"""The components of a model: those that it declares, or a partition proposed from its Jacobian."""

from intervals.exact import Undefined
from intervals.interval import Interval
from rigorous.proof.cover import InitialSet
from rigorous.proof.system import System

_LARGEST = 4


def components(system: System, initial: InitialSet) -> list[list[int]]:
    """The positions of each component's states."""
    position = {name: index for index, name in enumerate(system.problem.states)}
    declared = [[position[name] for name in names] for names in system.problem.components.values()]
    return declared or _proposed(system, initial)


def _proposed(system: System, initial: InitialSet) -> list[list[int]]:
    """Joins states that drive each other, strongest pair first, unless either has a much stronger partner."""
    jacobian = system.state_jacobian
    region = [*initial.root.sides, (0 * system.horizon,) * 2, *system.input_ranges]
    try:
        sizes = [float(entry.magnitude()) for entry in jacobian.program.enclose([Interval.between(*s) for s in region])]
    except Undefined:
        sizes = [1.0] * len(jacobian.places)
    drive = dict(zip(jacobian.places, sizes)) | {(i, j): abs(float(value)) for i, j, value in jacobian.fixed}
    pairs = [(size * drive[j, i], i, j) for (i, j), size in drive.items() if i < j and (j, i) in drive]
    groups = {state: [state] for state in range(system.size)}
    strongest: dict[int, float] = {}
    for strength, i, j in sorted(pairs, reverse=True):
        rival = max(strongest.setdefault(i, strength), strongest.setdefault(j, strength))
        if groups[i] is not groups[j] and len(groups[i]) + len(groups[j]) <= _LARGEST and strength >= rival / 4:
            joined = sorted(groups[i] + groups[j])
            groups.update(dict.fromkeys(joined, joined))
    return [members for state, members in groups.items() if members[0] == state]
