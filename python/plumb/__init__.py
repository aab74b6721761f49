"""Plumb fits curves to data with errors on both x and y.

For arrays x, y, xerr and yerr:

    result = plumb.fit(x, y, xerr, yerr, model="A*x + B")
    result.parameters["A"]["mean"], result.draws["A"]
"""

from ._api import causality, compare, fit, loglike, mock, open_result, optimise, simulate
from ._errors import DeviceError, EngineError, InputError, OutputError, PlumbError, PlumbWarning
from ._figure import Figure
from ._record import Record
from ._results import Causality, Comparison, Fit, Optimum, Result
from ._study import Study
from ._trace import formula

__all__ = [
    "Causality",
    "Comparison",
    "DeviceError",
    "EngineError",
    "Figure",
    "Fit",
    "InputError",
    "Optimum",
    "OutputError",
    "PlumbError",
    "PlumbWarning",
    "Record",
    "Result",
    "Study",
    "causality",
    "compare",
    "fit",
    "formula",
    "loglike",
    "mock",
    "open_result",
    "optimise",
    "simulate",
]
