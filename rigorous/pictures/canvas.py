"""Figures without pyplot's global state, their shared look, and their files."""

from __future__ import annotations

import io
import warnings
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rigorous.files import FilePath, write_whole
from rigorous.model.errors import brief
from rigorous.pictures.choices import image_format

TUBE, INITIAL = "#5b97d0", "#14692e"
UNSAFE, UNSAFE_FILL = "#c0392b", "#f9dcd8"
WITNESS, WITNESS_FILL = "#6a2c91", "#e9dff1"
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # for whatever holds a user's text

_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class NotebookFigure(Figure):
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", dpi=100)


def new_figure(width: float, height: float) -> Figure:
    return NotebookFigure(figsize=(width, height), layout="constrained")


def dress(panel: Axes, x_label: str, y_label: str) -> None:
    panel.set_xlabel(brief(x_label, 30), **PLAIN_TEXT)
    panel.set_ylabel(brief(y_label, 20), **PLAIN_TEXT)
    panel.spines[["top", "right"]].set_visible(False)
    panel.set_axisbelow(True)
    panel.grid(color="#e8e8e8", linewidth=0.6)
    panel.tick_params(labelsize=9)


def image(figure: Figure, extension: str, dpi: int = 150) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # drawn as a box
        figure.savefig(data, format=extension, dpi=dpi, metadata=_UNDATED[extension])
    return data.getvalue()


def save_figure(figure: Figure, path: FilePath) -> None:
    write_whole(path, image(figure, image_format(path)))
