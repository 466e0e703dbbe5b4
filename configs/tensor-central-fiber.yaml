# Fiber sampling, over consecutive minutes and over a day: Zamzam, Liu and Bernstein, Tables III and IV.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-central-fiber.yaml --set feeder=123Bus/IEEE123Master.dss
method: tensor
solver: nls
rank: 8
window: 72
simulate:
  trials: 3  # the paper has 50
  steps: 72
  interval: 1200  # a day, every 20 minutes
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  # Powers at 13 loaded nodes, voltages at all others, and both at the source.
  sampling: {kind: fiber, count: 13, quantities: [p, q], others: [vre, vim, vm]}
sweep:
  span:
    consecutive: {simulate.interval: 60, simulate.start: "11:30"}
    day: {simulate.interval: 1200}
  simulate.noise: [0, 0.01]
  solver: [nls, bayes]
