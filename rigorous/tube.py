"""A tube as users get it: as NumPy arrays and as CSV, both rounded outward."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import fmpq

from intervals.exact import decimal_down, decimal_up, float_down, float_up
from rigorous.files import FilePath, write_whole
from rigorous.options import checked_choice

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from rigorous.proof.system import Side
    from rigorous.search.outcome import Row

    Floats = NDArray[np.float64]

_DOUBLE_BITS = 53
_WIDTH_BITS = 8  # a side's width is always printed to this many bits


def outward_decimals(side: Side, precision: int | None) -> tuple[str, str]:
    """Decimals around `side`, with the digits of `precision` bits, or more where it is thinner than those can show."""
    low, high = side
    bits = max(precision or 0, _DOUBLE_BITS)
    if low and low != high:
        bits = max(bits, _exponent(low) - _exponent(high - low) + _WIDTH_BITS)
    digits = bits * 30103 // 100000 + 2
    return decimal_down(low, digits), decimal_up(high, digits)


def _exponent(value: fmpq) -> int:
    return int(value.p.bit_length() - value.q.bit_length())


@dataclass(frozen=True, eq=False, repr=False)
class Tube:
    """N boxes over ranges of time. At each time, each solution lies in some box whose range holds that time.

    `numpy.asarray(tube)` has the columns of the CSV: t_lo, t_hi, then each state's low and high bound.
    """

    states: tuple[str, ...]
    _rows: Sequence[Row]
    _precision: int | None = None

    @cached_property
    def times(self) -> Floats:
        """N x 2: when each box starts and ends."""
        return _outward_floats([row.time for row in self._rows])

    @property
    def lower(self) -> Floats:
        """N x states."""
        return self._table[:, 2::2]

    @property
    def upper(self) -> Floats:
        """N x states."""
        return self._table[:, 3::2]

    def bounds(self, state: str) -> Floats:
        """N x 2: one state's low and high bound in each box."""
        index = self.states.index(checked_choice(state, self.states, "the state"))
        return _outward_floats([row.states[index] for row in self._rows])

    def save(self, path: FilePath) -> None:
        """Writes CSV, with all the digits of the working precision."""
        lines = [",".join(f"{name}_lo,{name}_hi" for name in ("t", *self.states))]
        for row in self._rows:
            lines.append(
                ",".join(",".join(outward_decimals(side, self._precision)) for side in (row.time, *row.states))
            )
        write_whole(path, "\n".join([*lines, ""]).encode())

    @cached_property
    def _table(self) -> Floats:
        sides = [side for row in self._rows for side in (row.time, *row.states)]
        return _outward_floats(sides).reshape(len(self), 2 + 2 * len(self.states))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        if dtype is not None and not (self._table.dtype <= dtype):
            raise TypeError("a type narrower than float64 would round the tube inward")
        return self._table.astype(dtype or float, copy=copy is not False)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        names = self.states if len(self.states) <= 6 else (*self.states[:3], "...", self.states[-1])
        return f"<Tube of {len(self)} boxes in {', '.join(names)}>"


def _outward_floats(sides: Sequence[Side]) -> Floats:
    import numpy as np

    array = np.array([(float_down(low), float_up(high)) for low, high in sides], float).reshape(-1, 2)
    array.flags.writeable = False
    return array
