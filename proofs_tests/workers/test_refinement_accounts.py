"""The share that is proved, and what the loop keeps of proved cells."""

import gc
import math
from fractions import Fraction

import pytest

import rigorous
from rigorous.proof.cover import Cell
from rigorous.proof.system import System
from rigorous.search import deadline, refine
from rigorous.search.outcome import Settings
from rigorous.search.reasons import explain


def interrupted(problem, cells, monkeypatch, watch=lambda progress: None, **settings):
    """The outcome of Ctrl-C after that many cells, and the last progress shown."""
    monkeypatch.setattr(deadline, "_PULSE_SECONDS", 0)
    shown = []

    def on_progress(progress):
        shown[:] = [progress]
        watch(progress)
        if progress.cells >= cells:
            raise KeyboardInterrupt

    return refine.verify(problem, Settings("ldf", workers=1, **settings), on_progress), shown[0]


def volume(cell):
    return math.prod(Fraction(str(high - low)) for low, high in cell.sides)


def test_the_share_is_the_volume_of_the_proved_cells(many_cells, alone, monkeypatch):
    outcome, progress = interrupted(many_cells, alone.cells - 3, monkeypatch, keep_cover=True)
    share = sum(map(volume, outcome.cover))
    assert 0.001 < progress.share == share < 1
    assert f" {math.floor(share * 1000) / 10:g}% of the initial set is proved." in outcome.reason


def test_cells_outside_a_ball_do_not_count_as_proved(monkeypatch):
    ball = rigorous.Problem({"x": "0", "y": "0"}, {"x": 0, "y": 0}, 1, "x^2 + y^2 > 1.1", radius=1)
    outcome, progress = interrupted(ball, 3, monkeypatch, keep_cover=True)
    proved = sum(map(volume, outcome.cover))
    assert proved / 4 <= progress.share <= proved / math.pi
    assert "of the cover of the initial set" in outcome.reason


@pytest.mark.parametrize(
    ("share", "words"), [(0, " 0% of"), (Fraction(1, 2**60), "Under 0.1% of"), (1 - Fraction(1, 2**60), " 99.9% of")]
)
def test_the_share_is_never_rounded_to_none_or_all(many_cells, share, words):
    assert words in explain("time", System(many_cells), Settings(), None, Fraction(share))


def test_proved_cells_are_forgotten(endless, monkeypatch):
    alive = {}

    def count_cells(progress):
        if progress.cells in (20, 220) and progress.cells not in alive:
            gc.collect()
            alive[progress.cells] = sum(isinstance(thing, Cell) for thing in gc.get_objects())

    interrupted(endless, 221, monkeypatch, count_cells)
    assert alive[220] < alive[20] + 100  # caches hold a few
