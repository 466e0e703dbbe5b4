# Gradient against Gauss-Newton on a large feeder, with histograms: Zhou et al., Table II and Fig. 4.
#
# It needs the IEEE 8500-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/wls-ieee8500.yaml --set feeder=8500-Node/Master.dss
method: wls
source_sigma: 0
uncertainty: false
areas: 4
simulate:
  trials: 40  # the paper has 1,000
  steps: 1
  load: rated
  sampling:
    - {kind: meters, at: all, share: 0.036, quantities: vm, noise: 0.01}
    - {kind: pseudo, noise: 0.5}
sweep:
  solver: [gradient, newton]
