"""The jobs. A keyword is the library's option, or the command's flag, in snake_case."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ._engine import ENGINE
from ._errors import InputError, issue_warnings
from ._progress import Progress, reporter
from ._record import Record
from ._request import data_request, sendable_keywords
from ._results import Causality, Comparison, Fit, Optimum, absolute
from ._study import Study
from ._trace import Model

Column = ArrayLike | Mapping[str, ArrayLike] | None
"""An array, a constant or an expression over a table's columns; or a dict of them, by variable."""


def _run(job: str, columns: Sequence[Any], progress: Progress, **keywords: Any) -> Record:
    request, units = data_request(columns, keywords)
    with reporter(progress) as on_progress:
        reply: Record = ENGINE.call(job, on_progress, **request)
    issue_warnings(reply.result.warnings, depth=2)
    return Record(reply, units=units)


def fit(
    *columns: Any,
    x: Column = None,
    y: Column = None,
    xerr: Column = None,
    yerr: Column = None,
    data: Any = None,
    model: Model | None = None,
    progress: Progress = None,
    **options: Any,
) -> Fit:
    """Samples the posterior of a curve through data with errors on x and y.

        fit(x, y, xerr, yerr, model="a*x^b", prior={"b": (0, 3)})
        fit(table, x="log10(mass)", y="mag", where="quality > 1")
        fit({"m": mass, "j": spin}, y, {"m": e_mass}, yerr, group=survey, pool="B")

    `columns` are x, y, xerr and yerr, after the table if there is one. `data` also takes the table.
    `model` is a formula or a function `f(x, a, b)`; the default is "A*x + B".
    `progress` is True, False, or a function that is given each event.
    `options` are more data (`rho`, `upper_limit`, `group`, `weight`, …) and settings (`method`,
    `prior`, `fix`, `ess`, `seed`, …).
    """
    given = {"x": x, "y": y, "xerr": xerr, "yerr": yerr, "data": data, "model": model}
    return Fit(**_run("fit", columns, progress, **given, **options))


def optimise(*columns: Any, progress: Progress = None, **options: Any) -> Optimum:
    """Finds the maximum of the likelihood, with errors. The data and the model are as for `fit`."""
    return Optimum(**_run("optimise", columns, progress, **options))


def compare(
    *columns: Any,
    models: Sequence[Model | Mapping[str, Any]],
    progress: Progress = None,
    **options: Any,
) -> Comparison:
    """Fits each of `models` as `fit` would, and ranks them, best first.

    Each is a formula, a function, or a dict of options: `{"model": "a*x^b", "method": "mnr"}`.
    """
    return Comparison(**_run("compare", columns, progress, models=models, **options))


def causality(
    *columns: Any, inverse: Model | None = None, progress: Progress = None, **options: Any
) -> Causality:
    """Tests which variable is the independent one. The data and the model are as for `fit`.

    `inverse` is x as a formula or a function of y; the default inverts the model.
    """
    return Causality(**_run("causality", columns, progress, inverse=inverse, **options))


def loglike(*columns: Any, at: Mapping[str, float], **options: Any) -> Record:
    """The `log_likelihood` and its `gradient`, where the parameters have the values `at`."""
    result: Record = _run("loglike", columns, False, at=at, **options).result
    return result


def mock(**settings: Any) -> Record:
    """One generated data set, as arrays by name: `fit(**mock(slope=2, points=300))`."""
    arrays: Record = ENGINE.call("mock", keywords=sendable_keywords(settings))
    return arrays


def simulate(
    *,
    like: Any = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Study:
    """Fits many mocks, and reports the bias. A setting may be a list or an array of values.

    `like` is the data for the mocks to copy: a table, a tuple `(x, y, xerr, yerr)`, or a dict of
    the data arguments of `fit`. `out` is a folder that keeps each fit, so that a study can resume.
    """
    request = {"keywords": sendable_keywords(settings), "like": _like_request(like)}
    place = tempfile.TemporaryDirectory() if out is None else nullcontext(absolute(out))
    with place as folder, reporter(progress) as on_progress:
        result = ENGINE.call("simulate", on_progress, folder=folder, **request)
        study = Study(result, Path(folder))
    issue_warnings(result.warnings, depth=1)
    if out is not None and "shard" not in result:
        ENGINE.call("report", folder=absolute(out), keywords={})
    return study


def _like_request(like: Any) -> dict[str, Any] | None:
    if like is None:
        return None
    if isinstance(like, tuple):
        return data_request(like, {})[0]
    return data_request((), like if isinstance(like, Mapping) else {"data": like})[0]


def open_result(
    folder: str | os.PathLike[str], method: str | None = None
) -> Fit | Optimum | Causality:
    """Opens what `save` or the command's `--out` wrote. `method` picks one of several fits."""
    saved = ENGINE.call("open", folder=absolute(folder))
    chosen = [one for one in saved.results if method in (None, one.get("method"))]
    if len(chosen) != 1:
        methods = ", ".join(str(one.get("method")) for one in saved.results)
        raise InputError(f"{folder} holds results for the methods {methods}; give one as method=")
    kinds: dict[str, type[Fit | Optimum | Causality]]
    kinds = {"fit": Fit, "optimise": Optimum, "causality": Causality}
    return kinds[saved.kind](chosen[0], saved.source, saved.using)
