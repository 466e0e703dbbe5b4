# The error against the steps in the matrix: Sagan, Liu and Bernstein, Table II; Liu et al., Fig. 4.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/matrix-steps.yaml --set feeder=123Bus/IEEE123Master.dss
method: matrix
source_sigma: 0
simulate:
  trials: 5  # the papers have 20 to 50
  steps: 5
  start: "11:30"
  interval: 60
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  sampling: {kind: random, share: 0.5, quantities: [vm, p, q]}
sweep:
  estimator:
    als: {solver: als}
    admm, 5 areas, as the paper: {solver: admm, areas: 5, coupling: neighbours}
    bayes: {solver: bayes}
  simulate.steps: [1, 3, 5, 10]
