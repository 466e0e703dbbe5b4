# The error against the number of areas: Sagan, Liu and Bernstein, Table III.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/matrix-areas.yaml --set feeder=123Bus/IEEE123Master.dss
solver: admm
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
  coupling: [neighbours, exact]
  areas: [1, 2, 3, 4, 5]
