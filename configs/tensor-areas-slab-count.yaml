# The error against the number of steps at which all nodes are read: Liu, Zamzam and Bernstein,
# Figs. 4 and 5.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-areas-slab-count.yaml --set feeder=123Bus/IEEE123Master.dss
method: tensor
solver: admm
rank: 7
window: 72
areas: 3
simulate:
  trials: 3
  steps: 72
  interval: 1200  # a day, every 20 minutes
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  sampling:  # per area: 8 loaded nodes over part of the day, and all nodes at some steps
    - {kind: slab, area: 1, count: 8, source: no, steps: {to: 36}, snapshots: {from: 1, every: 12}}
    - {kind: slab, area: 2, count: 8, source: no, steps: {from: 24, to: 48}, snapshots: {from: 5, every: 12}}
    - {kind: slab, area: 3, count: 8, source: no, steps: {from: 30}, snapshots: {from: 9, every: 12}}
sweep:
  solver: [admm, bayes]
  every:
    12:
      simulate.sampling.0.snapshots.every: 12
      simulate.sampling.1.snapshots.every: 12
      simulate.sampling.2.snapshots.every: 12
    6:
      simulate.sampling.0.snapshots.every: 6
      simulate.sampling.1.snapshots.every: 6
      simulate.sampling.2.snapshots.every: 6
    3:
      simulate.sampling.0.snapshots.every: 3
      simulate.sampling.1.snapshots.every: 3
      simulate.sampling.2.snapshots.every: 3
    1:
      simulate.sampling.0.snapshots.every: 1
      simulate.sampling.1.snapshots.every: 1
      simulate.sampling.2.snapshots.every: 1
