"""A figure that the engine drew."""

import base64
from dataclasses import dataclass, field
from html import escape

from ._record import Record


@dataclass(frozen=True)
class Figure:
    """One figure of a report, which a notebook shows. `width` is in pixels on a screen."""

    title: str
    caption: str
    width: float
    png: bytes = field(repr=False)

    def _repr_html_(self) -> str:
        source = f"data:image/png;base64,{base64.b64encode(self.png).decode()}"
        return (
            f'<img src="{source}" alt="{escape(self.title)}" width="{self.width:.0f}" '
            f'style="max-width: 100%"><p><small>{escape(self.caption)}</small></p>'
        )


def figure_of(drawn: Record) -> Figure:
    return Figure(drawn.title, drawn.caption, drawn.width, drawn.png.tobytes())
