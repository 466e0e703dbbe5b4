# The linear load flow's error by area count, on the 33-bus feeder with solar:
# Sagan, Liu and Bernstein, Table I.
#
#   mase sweep configs/matrix-linear-33.yaml
feeder: ../data/baran-wu-33-solar.dss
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
  areas: [1, 3, 4]
