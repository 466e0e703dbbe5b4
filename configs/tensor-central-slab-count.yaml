# The error against the number of slabs read: Zamzam, Liu and Bernstein, Figs. 4 and 5.
#
# It needs the IEEE 123-node feeder, which OpenDSS ships in its folder IEEETestCases:
#   mase sweep configs/tensor-central-slab-count.yaml --set feeder=123Bus/IEEE123Master.dss
method: tensor
solver: nls
rank: 11
window: 72
simulate:
  trials: 3  # the paper has 50
  steps: 72
  interval: 1200  # a day, every 20 minutes
  solar: {rooftop_share: 0.4, rooftop_size: 0.6}
  noise: 0
  # The source and 13 loaded nodes throughout, and all nodes at steps 24, 48 and 72.
  sampling: {kind: slab, count: 13, snapshots: 3}
sweep:
  solver: [nls, bayes]
  nodes_read:  # with the source's three; the feeder has too few loaded nodes for more
    16: {simulate.sampling.count: 13, simulate.sampling.snapshots: 3}
    32: {simulate.sampling.count: 29, simulate.sampling.snapshots: 6}
    48: {simulate.sampling.count: 45, simulate.sampling.snapshots: 9}
    64: {simulate.sampling.count: 61, simulate.sampling.snapshots: 12}
    80: {simulate.sampling.count: 77, simulate.sampling.snapshots: 15}
    96: {simulate.sampling.count: 93, simulate.sampling.snapshots: 18}
