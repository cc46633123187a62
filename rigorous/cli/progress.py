"""A progress bar on standard error, for a terminal only."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm

    from rigorous.search.outcome import Progress

_QUIET_SECONDS = 0.7  # a shorter run never pays for importing tqdm
_FORMAT = "{percentage:5.1f}% of the initial set |{bar:20}| {elapsed}{postfix}"


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None] | None]:
    began = time.monotonic()
    bar: tqdm[NoReturn] | None = None

    def update(progress: Progress) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() - began < _QUIET_SECONDS:
                return
            from tqdm import tqdm

            tqdm.monitor_interval = 0  # the search redraws the bar often enough
            bar = tqdm(total=1.0, bar_format=_FORMAT, leave=False, miniters=0, dynamic_ncols=True)
        bar.set_postfix_str(f"cells proved: {progress.cells}, simulations: {progress.simulations}", refresh=False)
        bar.n = min(progress.share, 1.0)
        bar.update(0)

    try:
        yield update if sys.stderr is not None and sys.stderr.isatty() else None
    finally:
        if bar is not None:
            bar.close()
