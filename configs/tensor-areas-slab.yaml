# Slab sampling in three areas, ADMM against NLS: Liu, Zamzam and Bernstein, Table I.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-areas-slab.yaml --set feeder=123Bus/IEEE123Master.dss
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
  simulate.noise: [0.01, 0]
  solver: [admm, nls, bayes]
