# One to three steps of 1,234 nodes, half read: Liu et al., Table I.
#
# The paper's utility feeder is not public, so make one of its size:
#   mase generate --nodes 1234 --out utility
#   mase sweep configs/matrix-large.yaml --set feeder=utility/feeder.dss
method: matrix
source_sigma: 0
simulate:
  trials: 3  # the papers have 20 to 50
  steps: 1
  start: "11:30"
  interval: 60
  sampling: {kind: random, share: 0.5, quantities: [vm, p, q]}
sweep:
  solver: [als, bayes]
  simulate.steps: [1, 2, 3]
