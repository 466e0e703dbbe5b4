"""Turns a caller's options, times and tables into what the extension takes."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta, tzinfo
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._core import InputError

_COLUMNS = ["time", "location", "quantity", "value", "sigma"]


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"a {type(value).__name__} is no value of a key; give text, numbers, lists or dicts")


def assignments(options: Mapping[str, object]) -> list[str]:
    """KEY=VALUE, in JSON, which is YAML. An underscore may end a key, as in `from_`."""
    return [
        f"{key.rstrip('_')}={json.dumps(value, default=_plain, ensure_ascii=False)}"
        for key, value in options.items()
    ]


def names(values: Iterable[object]) -> list[str]:
    """Numbers are names too, as a bus's index is. One that is missing is empty."""

    def spell(value: object) -> str:
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()

    codes, distinct = pd.factorize(values if isinstance(values, pd.Series) else pd.Series(list(values)))
    return list(np.array([*map(spell, distinct), ""], dtype=object)[codes])


def times(given: object) -> tuple[NDArray[Any], tzinfo | None]:
    """Numbers, or nanoseconds since 1970 with the zone that they came in. Without a zone, a time is UTC."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "fiu" and given.ndim == 1:
        return np.ascontiguousarray(given, dtype=float), None
    try:
        index = pd.Index(given if pd.api.types.is_list_like(given) else [given])
        if not isinstance(index, pd.DatetimeIndex):
            try:
                return np.ascontiguousarray(index, dtype=float), None
            except (TypeError, ValueError):
                index = pd.to_datetime(index, utc=True, format="ISO8601")
        index = index.as_unit("ns")
    except (TypeError, ValueError) as error:
        reason = str(error).splitlines()[0].partition(". You might")[0]
        raise InputError(f"the times are neither numbers nor dates ({reason}); write ISO 8601") from None
    if index.hasnans:
        raise InputError(f"the time at position {index.isna().argmax()} is missing; give one")
    return np.ascontiguousarray(index.asi8), index.tz


def grid(name: str, given: ArrayLike, steps: int, channels: int, *, repeats: bool) -> NDArray[np.float64]:
    """An array of step × channel. One of float64 is not copied, whatever its order."""
    try:
        array = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error})") from None
    fits = array.shape == (steps, channels) or (steps == 1 and array.shape == (channels,))
    if not fits and not (repeats and array.shape in [(), (channels,), (1, channels)]):
        raise InputError(
            f"{name} has the shape {array.shape}; give {(steps, channels)}: "
            "a row for each time and a column for each channel"
        )
    return np.broadcast_to(array if array.flags.aligned else array.copy(), (steps, channels))


class Rows:
    """A DataFrame in the plain format."""

    def __init__(self, frame: pd.DataFrame) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"the readings are a {type(frame).__name__}; give a DataFrame, as from read_csv")
        frame = frame.rename(columns=lambda column: str(column).strip().lower())
        if "time" not in frame and (frame.index.name == "time" or isinstance(frame.index, pd.DatetimeIndex)):
            frame = frame.rename_axis("time").reset_index()
        for column in _COLUMNS:
            if list(frame.columns).count(column) != 1:
                raise InputError(f'the readings need one column "{column}"; give {", ".join(_COLUMNS)}')
        for column in ("unit", "phase"):
            if column in frame and frame[column].notna().any():
                raise InputError(
                    f'the readings have a column "{column}", which only a source in a scenario may have; '
                    "give nodes as bus.phase, and values in p.u., degrees, kW, kvar and A"
                )
        gaps = frame["value"].isna()
        self.warnings = [f"readings without a value are left out: {gaps.sum()}"] if gaps.any() else []
        frame = frame[~gaps.to_numpy()]
        if frame.empty:
            raise InputError("there are no readings; give a row with a value")
        self._labels = frame.index
        self.times, self.zone = times(frame["time"])
        self.locations, self.quantities = names(frame["location"]), names(frame["quantity"])
        self.values, self.sigmas = self._numbers(frame["value"]), self._numbers(frame["sigma"])

    def _numbers(self, column: pd.Series) -> NDArray[np.float64]:
        numbers = pd.to_numeric(column, errors="coerce")
        wrong = np.flatnonzero(numbers.isna().to_numpy() & column.notna().to_numpy())
        if wrong.size:
            label, text = self._labels[wrong[0]], column.iloc[wrong[0]]
            raise InputError(f'readings[{label}]: the {column.name} "{text}" is not a number; give one')
        return np.ascontiguousarray(numbers.to_numpy(dtype=float, na_value=np.nan))

    def relabel(self, message: str) -> str:
        """Names a row by its label in the caller's frame, where the extension has counted it."""
        return re.sub(
            r"^readings\[(\d+)\](:0)?", lambda row: f"readings[{self._labels[int(row[1])]}]", message
        )
