"""What the jobs on one data set return. A result holds all that it needs, so it can be pickled."""

import os
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import ArrayLike

from ._display import Rows, as_html, as_text
from ._engine import ENGINE
from ._errors import PlumbError
from ._figure import Figure, figure_of
from ._readings import readings_request
from ._record import Record, detached, flattened, snake_case, transposed
from ._request import sendable_keywords
from ._units import Units

if TYPE_CHECKING:
    import pandas


def absolute(folder: str | os.PathLike[str]) -> str:
    """The engine does not follow Python's working directory."""
    return str(Path(folder).expanduser().absolute())


class Result:
    """The fields of Plumb's JSON: `result["logLikelihood"]`, or `result.log_likelihood`."""

    warnings: list[Record]

    def __init__(
        self,
        result: Record,
        source: Record | None = None,
        using: Sequence[str] = (),
        units: Units | None = None,
    ):
        self._fields = result
        # What the engine is asked about, whatever becomes of the fields that are handed out.
        self._original = detached(result)
        self._source = source
        self._using = using
        self._units = units or {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling makes arrays writable.
        vars(self).update(state, _original=detached(state["_original"]))

    def __getattr__(self, name: str) -> Any:
        # While it is unpickled, a result has no fields yet.
        if name.startswith("_"):
            raise AttributeError(name)
        return self._fields.__getattr__(name)

    def __getitem__(self, key: str) -> Any:
        return self._fields[key]

    def __contains__(self, key: str) -> bool:
        return key in self._fields

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *map(snake_case, self._fields)]

    def to_dict(self) -> Record:
        """Every field, under its name in the JSON."""
        return Record(self._fields)

    def to_pandas(self) -> "pandas.DataFrame":
        """The result's table."""
        import pandas

        return pandas.DataFrame(self._rows())

    def _rows(self) -> Rows:
        raise NotImplementedError

    def _shown_rows(self) -> Rows:
        return self._rows()

    def _heading(self) -> list[str]:
        return list(self._using)

    def _closing(self) -> list[str]:
        verdict = {True: ["Converged."], False: ["NOT CONVERGED."], None: []}
        warnings = [f"warning [{one.code}]: {one.message}" for one in self.warnings]
        return verdict[self._fields.get("converged")] + warnings

    def __repr__(self) -> str:
        return as_text(self._heading(), self._shown_rows(), self._closing())

    def _repr_html_(self) -> str:
        return as_html(self._heading(), self._shown_rows(), self._closing())


class Reported(Result):
    """A result that has a report."""

    _kind: ClassVar[str]

    def figure(self, name: str | None = None) -> Figure:
        """A figure of the report, such as "residuals" or "corner". The default is the first."""
        return figure_of(ENGINE.call("figure", name=name, kind=self._kind, **self._whole()))

    def save(self, folder: str | os.PathLike[str], *, force: bool = False, **report: Any) -> None:
        """Writes what the command's `--out` does. `force` replaces a result that is there.

        `report` takes the options of `plumb report`: `format=["pdf"]`, `xlabel="log M"`, ….
        """
        keywords = sendable_keywords(report)
        ENGINE.call("save", folder=absolute(folder), force=force, **self._whole())
        ENGINE.call("report", folder=absolute(folder), keywords=keywords)

    def _whole(self) -> dict[str, Any]:
        return {"result": self._original, "source": self._source}

    def _repr_html_(self) -> str:
        try:
            figure = self.figure()._repr_html_()
        except PlumbError as error:
            figure = f"<p><small>There is no figure: {escape(str(error))}</small></p>"
        return super()._repr_html_() + figure


class Curve(Reported):
    """A fitted curve. `parameters` has a summary of each that was free."""

    parameters: Record
    converged: bool

    def predict(self, x: ArrayLike | Mapping[str, ArrayLike], **options: Any) -> Record:
        """The curve at these x, as arrays: `.curve.median`, `.with_scatter.q84`, ….

        Named variables go in a dict or a table. `group` gives the objects' labels, and `xerr` the
        errors of readings.
        """
        return self._at("predict", x, options)

    def invert(self, y: ArrayLike | Mapping[str, ArrayLike], **options: Any) -> Record:
        """The x of a new object with each y, as arrays with an entry for each branch: `.x.median`.

        `yerr` gives the errors of the readings, `group` their labels, and `within` a range of x.
        """
        return self._at("invert", y, options)

    def _at(
        self, job: str, given: ArrayLike | Mapping[str, ArrayLike], options: Mapping[str, Any]
    ) -> Record:
        request = readings_request(job, given, options, self._original, self._units)
        found: Record = transposed(ENGINE.call(job, result=self._original, **request))
        return found

    def derive(self, formula: str) -> Record:
        """The summary of a formula in the parameters, such as "-B/A"."""
        summary: Record = self._ask("derive", self._original, formula)
        return summary

    def summary(self) -> "pandas.DataFrame":
        """`parameters` as a DataFrame, with a row for each."""
        import pandas

        return pandas.DataFrame.from_dict(self.parameters, orient="index")

    def _ask(self, name: str, *arguments: Any) -> Any:
        return ENGINE.call("call", name=name, arguments=arguments)

    def _rows(self) -> Rows:
        hidden = ("essTail", "mcse")
        return [
            {"": name, **{key: value for key, value in one.items() if key not in hidden}}
            for name, one in self.parameters.items()
        ]

    def _heading(self) -> list[str]:
        held = [f"{name} = {value}" for name, value in self["fixed"].items()]
        title = "; ".join([f"y = {self['model']}", self["method"], f"{self['n']} points", *held])
        return [title, *self._using]


class Fit(Curve):
    """A sampled posterior. `draws` has a read-only array for each parameter, chain by draw."""

    _kind = "fit"
    draws: Record

    def true_x(self) -> Record:
        """The posterior of each fitted point's true x, as arrays: `.mean` and `.sd`."""
        data = self._whole()["source"].data
        points: Record = transposed(self._ask("trueX", data, self._original))
        return points

    def to_pandas(self) -> "pandas.DataFrame":
        """The draws, with a column for each parameter, indexed by chain and draw."""
        import pandas

        chains, length = next(iter(self.draws.values())).shape
        index = pandas.MultiIndex.from_product([range(chains), range(length)], names=_DIMENSIONS)
        return pandas.DataFrame({name: one.ravel() for name, one in self.draws.items()}, index)

    def to_arviz(self) -> Any:
        """The draws as ArviZ's `posterior` group."""
        import arviz

        posterior = {
            f"{name}_" if name in _DIMENSIONS else name: one.copy()
            for name, one in self.draws.items()
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior)
        return arviz.from_dict({"posterior": posterior})


_DIMENSIONS = ["chain", "draw"]


class Optimum(Curve):
    """The maximum of a likelihood or, if any prior is a distribution, the posterior's mode."""

    _kind = "optimise"
    log_likelihood: float
    aic: float
    bic: float

    def to_pandas(self) -> "pandas.DataFrame":
        """The value and the error of each parameter."""
        return self.summary()

    def _closing(self) -> list[str]:
        height = f"log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        return [height, *super()._closing()]


class Causality(Reported):
    """Which variable is the independent one. `forward` and `reverse` hold the fits and tests."""

    _kind = "causality"
    direction: str
    reason: str
    converged: bool

    def _rows(self) -> Rows:
        sides = {"y(x)": self["forward"], "x(y)": self["reverse"]}
        return [
            {"direction": name, **flattened({key: side[key] for key in side if key != "fit"})}
            for name, side in sides.items()
        ]

    def _heading(self) -> list[str]:
        return [f"Direction: {self.direction}. {self.reason}", *self._using]


class Comparison(Result):
    """Several models of one data set. `models` lists them, best first."""

    models: list[Record]

    def _rows(self) -> Rows:
        return [flattened(model) for model in self.models]

    def _shown_rows(self) -> Rows:
        shown = ("label", "loo", "difference", "logEvidence", "bic", "converged")
        return [flattened({key: one[key] for key in shown if key in one}) for one in self.models]
