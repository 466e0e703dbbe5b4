# One gradient step a second from 6:00 to 18:00, with its running mean and worst error: Zhou et al., Fig. 9.
# For recorded sunshine, a value a second, add --set simulate.solar.profile=FILE.
#
# It needs the IEEE 8500-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/wls-tracking.yaml --set feeder=8500-Node/Master.dss
method: wls
source_sigma: 0
uncertainty: false
solver: gradient
iterations: 1
outputs: [history]
simulate:
  steps: 43200
  start: "06:00"
  interval: 1
  solar: {rooftop_share: 0.3, rooftop_size: 0.5}
  sampling:
    - {kind: meters, at: all, share: 0.036, quantities: vm, noise: 0.01}
    - {kind: pseudo, noise: 0.5}
sweep:
  areas: [4]
