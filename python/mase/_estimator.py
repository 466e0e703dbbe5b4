import threading
from collections.abc import Callable, Iterable
from datetime import tzinfo
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _core, _inputs
from ._messages import progress_bar
from ._network import Network
from ._result import BatchTables, Result, announce

_Progress = Callable[[str], None] | None


class Channels:
    """The columns of the arrays that `Estimator.estimate_arrays` takes. `Estimator.channels` makes them."""

    def __init__(self, locations: Iterable[object], quantities: Iterable[str] | str) -> None:
        self.locations = tuple(_inputs.names(locations))
        one_for_all = isinstance(quantities, str)
        self.quantities = tuple(
            _inputs.names([quantities] * len(self.locations) if one_for_all else quantities)
        )
        self._native = _core.Channels(self.locations, self.quantities)

    def __len__(self) -> int:
        return len(self.locations)

    def __repr__(self) -> str:
        return f"<mase.Channels: {len(self)}>"


class Estimator:
    """An estimator that lives on: each call goes on from the last, with later times.

    The options are the keys of a scenario, such as `method="matrix"` or `bad_data="remove"`. Without a
    network, the method is `tensor`. `progress` turns the progress bar on or off; by default it shows on long
    work.

    With an mpi4py communicator as `comm`, the areas are spread over its ranks. Every rank then makes the
    estimator and each call, only rank 0's arguments count, and only its results have tables.

    After an `InputError` for its readings it is as it was. After Ctrl-C it starts afresh. It releases the
    GIL, so estimators in several threads work side by side.
    """

    def __init__(
        self,
        network: Network | None = None,
        *,
        comm: Any = None,
        progress: bool | None = None,
        **options: object,
    ) -> None:
        if network is not None and not isinstance(network, Network):
            raise _core.InputError(
                f"a {type(network).__name__} is no mase.Network; make one with Network.read, "
                "Network.from_pandapower or Network.from_power_grid_model"
            )
        self._leads = comm is None or comm.Get_rank() == 0
        self._progress = progress
        self._has_grid = options.get("step") is not None
        self._lock = threading.Lock()
        self._native = _core.Estimator(
            _inputs.assignments(options),
            None if network is None else network._feeder,
            None if comm is None else comm.py2f(),
        )
        self._feeder = self._native.feeder()

    def estimate(self, readings: pd.DataFrame | None = None) -> Result:
        """Estimates every node at every time of the readings.

        They have the columns time, location, quantity, value and sigma. A time is a number or a date, which
        is UTC unless it has a zone.

        Without readings it takes the files of the option `measurements`, or else the network's own, at time
        0, as pandapower or power-grid-model would. That starts afresh.
        """
        if readings is None or not self._leads:
            return announce(self._call(self._native.estimate_own))
        return announce(self._estimate_frame(readings))

    def channels(self, locations: Iterable[object], quantities: Iterable[str] | str) -> Channels:
        """Names the columns for `estimate_arrays`. One quantity may stand for all."""
        return Channels(locations, quantities)

    def estimate_arrays(self, times: Any, channels: Channels, values: ArrayLike, sigmas: ArrayLike) -> Result:
        """The quick form of `estimate`, for arrays of step × channel, with NaN in `values` for a gap.

        `times` ascend. `sigmas` may be one row for all steps. Arrays of float64 are not copied, and the
        result's tables are the estimator's own memory.
        """
        if not self._leads:
            return self._call(self._native.estimate_own)
        try:
            if not isinstance(channels, Channels):
                raise _core.InputError(
                    "name the columns first, with estimator.channels(locations, quantities)"
                )
            steps, zone = _inputs.times(times)
            value_grid = _inputs.grid("values", values, len(steps), len(channels), repeats=False)
            sigma_grid = _inputs.grid("sigmas", sigmas, len(steps), len(channels), repeats=True)
        except _core.InputError as error:
            self._refuse(error)
        if self._has_grid:
            # Several rows may fall into one step, as those of a table do.
            step, channel = np.nonzero(~np.isnan(value_grid))
            instants = (
                steps
                if steps.dtype.kind == "f"
                else pd.to_datetime(steps, utc=True).tz_convert(zone or "UTC")
            )
            rows = {
                "time": instants[step],
                "location": np.array(channels.locations)[channel],
                "quantity": np.array(channels.quantities)[channel],
                "value": value_grid[step, channel],
                "sigma": sigma_grid[step, channel],
            }
            return announce(self._estimate_frame(pd.DataFrame(rows)))
        estimate = self._native.estimate_arrays
        return announce(
            self._call(lambda show: estimate(steps, channels._native, value_grid, sigma_grid, show), zone)
        )

    def _estimate_frame(self, readings: pd.DataFrame) -> Result:
        try:
            rows = _inputs.Rows(readings)
        except _core.InputError as error:
            self._refuse(error)
        columns = rows.times, rows.locations, rows.quantities, rows.values, rows.sigmas
        try:
            result = self._call(lambda show: self._native.estimate_rows(*columns, show), rows.zone)
        except _core.InputError as error:
            raise _core.InputError(rows.relabel(str(error))) from None
        result.summary["warnings"] = rows.warnings + [rows.relabel(text) for text in result.warnings]
        return result

    def _refuse(self, error: Exception) -> NoReturn:
        """Raises the error on every rank, since the others wait for this one."""
        try:
            with self._lock:
                self._native.refuse(str(error))
        finally:
            raise error from None

    def _call(self, estimate: Callable[[_Progress], _core.Batch], zone: tzinfo | None = None) -> Result:
        with self._lock, progress_bar(self._progress) as show:
            return Result(BatchTables(estimate(show), self._feeder, zone))
