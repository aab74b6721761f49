"""pandas matches rows by label, and the engine by position."""

from collections.abc import Mapping
from typing import Any

from ._errors import InputError


class Aligner:
    """Puts each Series that it is given in the order of the first."""

    def __init__(self) -> None:
        self._first: tuple[str, Any] | None = None

    def __call__(self, name: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: self(f"{name}[{key!r}]", one) for key, one in value.items()}
        if not hasattr(value, "iloc"):
            return value
        if value.ndim == 1:
            return value.iloc[self._order(name, value.index)]
        if name == "prior_covariance":
            return value.iloc[self._order(name, value.index), self._order(name, value.columns)]
        return value

    def _order(self, name: str, index: Any) -> Any:
        self._first = self._first or (name, index)
        leader, wanted = self._first
        if index.equals(wanted):
            return slice(None)
        problem = "labels are repeated"
        if index.is_unique and wanted.is_unique:
            places = index.get_indexer(wanted)
            if len(index) == len(wanted) and (places >= 0).all():
                return places
            problem = f"its {len(index)} labels are not the same {len(wanted)}"
        raise InputError(
            f"the index of {name} differs from that of {leader}, and {problem}; "
            "to match rows by position, give .to_numpy()"
        )
