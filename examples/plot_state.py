"""Plots one node's voltage over the steps, within the range of all nodes.

usage: plot_state.py results/state.h5 voltage.png [NODE]        by default the node with the lowest voltage
"""

import sys

import h5py
import matplotlib.pyplot as plt
import numpy as np

if len(sys.argv) < 3:
    sys.exit(__doc__)

with h5py.File(sys.argv[1]) as file:
    nodes, times = list(file["node"].asstr()[:]), file["time"].asstr()[:]
    vm, sigma = file["vm"][:], file["sigma_vm"][:]  # step × node

is_date = times[0].endswith("Z")
time = np.array([text.rstrip("Z") for text in times], dtype="datetime64[ns]" if is_date else float)
live = np.where(vm < 0.1, np.nan, vm)  # without neutrals and de-energised nodes
node = nodes.index(sys.argv[3].lower()) if len(sys.argv) > 3 else int(np.nanargmin(live)) % len(nodes)
band = 1.96 * sigma[:, node]

figure, axes = plt.subplots(figsize=(9, 4), layout="constrained")
axes.fill_between(time, np.nanmin(live, axis=1), np.nanmax(live, axis=1), color="0.9", label="all nodes")
axes.fill_between(time, vm[:, node] - band, vm[:, node] + band, alpha=0.4, label="95% band")
axes.plot(time, vm[:, node], label=f"node {nodes[node]}")
axes.set(xlabel="Time (UTC)" if is_date else "Time", ylabel="|V| (p.u.)")
axes.legend()
figure.savefig(sys.argv[2])
