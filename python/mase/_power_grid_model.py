"""power-grid-model's arrays as its JSON, so that they take the same way in as a file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._core import InputError


def _cells(column: Any) -> list[Any]:
    """A missing integer is the least of its type, and a missing real number NaN."""
    array = np.asarray(column)
    if array.dtype.kind == "i":
        array = np.where(array == np.iinfo(array.dtype).min, np.nan, array)
    return list(array.tolist())


def as_document(input_data: Mapping[Any, Any]) -> dict[str, Any]:
    if not isinstance(input_data, Mapping):
        raise InputError(f"input_data is a {type(input_data).__name__}; give a dict of arrays by component")
    attributes, data = {}, {}
    for component, table in input_data.items():
        name = str(getattr(component, "value", component))
        keys = (
            list(table)
            if isinstance(table, Mapping)
            else getattr(getattr(table, "dtype", None), "names", None)
        )
        if not keys or "id" not in keys or np.ndim(table["id"]) != 1:
            raise InputError(
                f"input_data: {name} is not one row for each id; give an input dataset, not a batch"
            )
        if len({len(table[key]) for key in keys}) > 1:
            raise InputError(
                f"input_data: the columns of {name} differ in length; give each a value for each id"
            )
        attributes[name] = [str(getattr(key, "value", key)) for key in keys]
        data[name] = list(zip(*(_cells(table[key]) for key in keys), strict=True))
    return {"version": "1.0", "type": "input", "attributes": attributes, "data": data}
