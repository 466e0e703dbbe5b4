# Gradient against Gauss-Newton over many trials, with histograms: Zhou et al., Table I and Fig. 4.
# The paper reduces the feeder to one phase; this keeps all three.
#
# It needs the IEEE 37-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/wls-ieee37.yaml --set feeder=37Bus/ieee37.dss
method: wls
source_sigma: 0
uncertainty: false
simulate:
  trials: 500  # the paper has 10,000
  steps: 1
  load: rated
  sampling:
    - {kind: meters, at: all, count: 9, quantities: vm, noise: 0.01}  # three buses' worth
    - {kind: pseudo, noise: 0.5}
sweep:
  solver: [gradient, newton]
