# Slab sampling, over consecutive minutes and over a day: Zamzam, Liu and Bernstein, Tables I and II.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-central-slab.yaml --set feeder=123Bus/IEEE123Master.dss
method: tensor
solver: nls
rank: 11
window: 72
simulate:
  trials: 3  # the paper has 50
  steps: 72
  interval: 1200  # a day, every 20 minutes
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  # The source and 13 loaded nodes throughout, and all nodes at steps 24, 48 and 72.
  sampling: {kind: slab, count: 13, snapshots: 3}
sweep:
  span:
    consecutive: {simulate.interval: 60, simulate.start: "11:30"}
    day: {simulate.interval: 1200}
  simulate.noise: [0, 0.01]
  solver: [nls, bayes]
