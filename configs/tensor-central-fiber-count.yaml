# The error as more nodes have their powers read in place of their voltages: Zamzam, Liu and Bernstein,
# Figs. 6 and 7.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-central-fiber-count.yaml --set feeder=123Bus/IEEE123Master.dss
method: tensor
solver: nls
rank: 8
window: 72
simulate:
  trials: 3  # the paper has 50
  steps: 72
  interval: 1200  # a day, every 20 minutes
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  noise: 0
  sampling: {kind: fiber, count: 13}
sweep:
  solver: [nls, bayes]
  simulate.sampling.count: [13, 29, 45, 61, 77]
