"""A result's table as text and as HTML."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

Rows = Sequence[Mapping[str, Any]]

# The columns that are in the unit of their row's `sd`.
_ESTIMATES = {"value", "mean", "sd", "median", "q16", "q84"}
_FORMATS = {"rhat": ".3f", "essBulk": ".0f", "bic": ".1f", "aic": ".1f"}


def _cell(row: Mapping[str, Any], key: str) -> str:
    value, error = row.get(key, ""), row.get("sd", math.nan)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if key in _ESTIMATES and 0 < error < math.inf and math.isfinite(value):
        return _to_error(value, error)
    return format(value, _FORMATS.get(key, "" if isinstance(value, int) else ".5g"))


def _to_error(value: float, error: float) -> str:
    """Rounded at the second significant digit of its error."""
    place = math.floor(math.log10(error)) - 1
    if -7 <= place <= 4:
        return f"{round(value, -place) + 0.0:.{max(0, -place)}f}"
    digits = math.floor(math.log10(max(abs(value), error))) - place
    return f"{value:.{min(digits, 16)}e}"


def _grid(rows: Rows) -> list[list[str]]:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return [keys, *([_cell(row, key) for key in keys] for row in rows)]


def as_text(heading: Sequence[str], rows: Rows, closing: Sequence[str]) -> str:
    grid = _grid(rows)
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    table = [
        "  ".join(
            cell.rjust(widths[k]) if k else cell.ljust(widths[k]) for k, cell in enumerate(row)
        )
        for row in grid
    ]
    return "\n\n".join("\n".join(lines) for lines in (heading, table, closing) if lines)


def as_html(heading: Sequence[str], rows: Rows, closing: Sequence[str]) -> str:
    head, *body = _grid(rows)
    table = "".join(f"<tr>{_each('td', row)}</tr>" for row in body)
    return (
        f"{_each('p', heading)}<table><thead><tr>{_each('th', head)}</tr></thead>"
        f"<tbody>{table}</tbody></table>{_each('p', closing)}"
    )


def _each(tag: str, texts: Sequence[str]) -> str:
    # Jupyter would read what lies between two dollar signs as TeX.
    safe = (escape(text).replace("$", "<span>$</span>") for text in texts)
    return "".join(f"<{tag}>{text}</{tag}>" for text in safe)
