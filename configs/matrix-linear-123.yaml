# The linear load flow's error by area count: Sagan, Liu and Bernstein, Table I.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/matrix-linear-123.yaml --set feeder=123Bus/IEEE123Master.dss
method: matrix
solver: admm
source_sigma: 0
simulate:
  steps: 5
  start: "12:00"
  interval: 60
  # Every power is read exactly and no voltage is, so the error in the voltages is the linear model's.
  noise: 0
  sampling: {kind: meters, at: loaded, quantities: [p, q]}
sweep:
  coupling: [neighbours, exact]
  areas: [1, 4, 5]
