import json
import os
from collections.abc import Mapping
from typing import Any, Self

from . import _core, _pandapower, _power_grid_model
from ._messages import warn
from ._result import BatchTables, Result, announce


def _checked(phases: int | None) -> int | None:
    if phases not in (None, 1, 3):
        raise _core.InputError(f"phases={phases!r} must be 1, for the balanced equivalent, or 3")
    return None if phases is None else int(phases)


class Network:
    """A model of a grid. It does not change, so estimators and threads may share one.

    For pandapower's and power-grid-model's networks, `phases=1` is the balanced equivalent, whose nodes are
    named by the bus's index or id, and `phases=3` gives ID.1 to ID.3. The default is 1, unless the network
    has unbalanced parts.
    """

    def __init__(self, feeder: _core.Feeder) -> None:
        """Use `read`, `from_pandapower` or `from_power_grid_model`."""
        if not isinstance(feeder, _core.Feeder):
            raise TypeError("use Network.read, Network.from_pandapower or Network.from_power_grid_model")
        self._feeder = feeder
        warn(feeder.warnings(), depth=2)

    @classmethod
    def read(cls, file: str | os.PathLike[str], phases: int | None = None) -> Self:
        """Reads an OpenDSS master file, or pandapower's or power-grid-model's JSON."""
        return cls(_core.read_feeder(os.fspath(file), _checked(phases)))

    @classmethod
    def from_pandapower(cls, net: Mapping[str, Any], phases: int | None = None) -> Self:
        """Takes a pandapower net as it stands, with its measurement table. The net is not changed."""
        return cls(_core.parse_feeder(json.dumps(_pandapower.as_document(net)), "net", _checked(phases)))

    @classmethod
    def from_power_grid_model(
        cls, input_data: Mapping[Any, Any], phases: int | None = None, system_frequency: float = 50
    ) -> Self:
        """Takes power-grid-model's input arrays, by row or by column, with their sensors."""
        document = _power_grid_model.as_document(input_data) | {"system_frequency": float(system_frequency)}
        return cls(_core.parse_feeder(json.dumps(document), "input_data", _checked(phases)))

    @property
    def nodes(self) -> list[str]:
        """The names, in the order of a result's columns."""
        return self._feeder.nodes()

    def power_flow(self) -> Result:
        """Solves the network as it is defined. The result has one step, at time 0."""
        return announce(Result(BatchTables(self._feeder.power_flow(), self._feeder)))

    def __repr__(self) -> str:
        return f"<mase.Network {self._feeder.name()!r} of {len(self.nodes)} nodes>"
