# Slabs in one area and fibers in two, ADMM against NLS: Liu, Zamzam and Bernstein, Table III.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-areas-mixed.yaml --set feeder=123Bus/IEEE123Master.dss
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
  sampling:
    - {kind: slab, area: 1, count: 8, source: no, steps: {every: 9}, snapshots: [18, 36, 56, 72]}
    - {kind: fiber, area: 2, quantities: [vm, p, q]}
    - {kind: fiber, area: 3, quantities: [vre, vim, vm], steps: {every: 3}}
sweep:
  simulate.noise: [0.01, 0]
  solver: [admm, nls, bayes]
