"""Estimates the voltage and power at every node of a distribution grid.

>>> network = mase.Network.from_pandapower(net)
>>> result = mase.Estimator(network).estimate(readings)
>>> result.vm

Units are p.u., degrees, kW and kvar, and a load is negative.
"""

from ._core import InputError
from ._core import version as __version__
from ._estimator import Channels, Estimator
from ._folders import calibrate, open, run
from ._messages import MaseWarning
from ._network import Network
from ._result import Result

__all__ = [
    "Channels",
    "Estimator",
    "InputError",
    "MaseWarning",
    "Network",
    "Result",
    "__version__",
    "calibrate",
    "open",
    "run",
]
