# Completion without the network against completion with it, on the same readings:
# Zamzam, Liu and Bernstein, Tables V and VI.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-against-matrix.yaml --set feeder=123Bus/IEEE123Master.dss
method: tensor
source_sigma: 0
simulate:
  steps: 72
  interval: 1200  # a day, every 20 minutes
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  noise: 0
  # The source and 13 loaded nodes throughout, and all nodes at steps 24, 48 and 72.
  sampling: {kind: slab, count: 13, snapshots: 3}
sweep:
  span:
    consecutive: {simulate.interval: 60, simulate.start: "11:30"}
    day: {simulate.interval: 1200}
  estimator:
    tensor nls: {solver: nls, rank: 11, window: 72}
    tensor bayes: {solver: bayes}
    matrix als: {method: matrix, solver: als}
    matrix bayes: {method: matrix, solver: bayes}
