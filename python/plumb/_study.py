"""What `simulate` returns."""

import os
import tempfile
from pathlib import Path
from typing import Any

from ._display import Rows
from ._engine import ENGINE
from ._errors import InputError, OutputError
from ._figure import Figure, figure_of
from ._record import Record, flattened
from ._request import sendable_keywords
from ._results import Reported, absolute

# The files of a study's folder, from which the engine draws it, merges it or resumes it.
_FILES = ("study.json", "fits.csv", "effort.json", "summary.json")
# A longer table would scroll the warnings away.
_MOST_CELLS_SHOWN = 100


class Study(Reported):
    """Many fitted mocks. `cells` has a record for each choice of settings, with its `pulls`."""

    cells: list[Record]

    def __init__(self, result: Record, folder: Path) -> None:
        super().__init__(result)
        self._files = {name: (folder / name).read_bytes() for name in _FILES}

    def figure(self, name: str | None = None) -> Figure:
        """A figure of the report. The default is the first."""
        with tempfile.TemporaryDirectory() as folder:
            self._write(Path(folder))
            return figure_of(ENGINE.call("figure", name=name, folder=folder))

    def save(self, folder: str | os.PathLike[str], *, force: bool = False, **report: Any) -> None:
        """Writes what the command's `--out` does. `force` replaces a study that is there."""
        keywords, path = sendable_keywords(report), Path(absolute(folder))
        if (path / "result.json").exists():
            raise InputError(f"{folder} holds a fit; choose another folder for the study")
        if not force and any((path / name).exists() for name in _FILES):
            raise InputError(f"{folder} already holds a study; force=True replaces it")
        self._write(path)
        ENGINE.call("report", folder=str(path), keywords=keywords)

    def _write(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            for name, content in self._files.items():
                (folder / name).write_bytes(content)
        except OSError as error:
            raise OutputError(f"the study cannot be written to {folder} ({error})") from error

    def _rows(self) -> Rows:
        return [flattened(cell) for cell in self.cells]

    def _shown_rows(self) -> Rows:
        settings = dict.fromkeys([*self["varying"], "method"])
        return [
            {
                **{name: flattened(cell).get(name, "") for name in settings},
                **{name: _spread(one) for name, one in cell[self._judged()].items()},
                "converged": f"{cell.converged}/{cell.mocks}",
            }
            for cell in self.cells[:_MOST_CELLS_SHOWN]
        ]

    def _judged(self) -> str:
        return "pulls" if self["estimator"] == "posterior" else "estimates"

    def _heading(self) -> list[str]:
        count = len(self.cells)
        cut = f"; the first {_MOST_CELLS_SHOWN} of {count} cells" * (count > _MOST_CELLS_SHOWN)
        return [f"y = {self['model']}; {self._judged()}: median [16%, 84%]{cut}"]


def _spread(spread: Record) -> str:
    return f"{spread.median:.3g} [{spread.q16:.3g}, {spread.q84:.3g}]"
