# Slab sampling of 2,576 nodes in ten areas: Liu, Zamzam and Bernstein, Table IV.
#
# The paper's utility feeder is not public, so make one of its size:
#   mase generate --nodes 2576 --out utility
#   mase sweep configs/tensor-areas-large.yaml --set feeder=utility/feeder.dss
method: tensor
solver: admm
rank: 7
window: 72
areas: 10
simulate:
  steps: 72
  interval: 1200
  sampling:  # per area: 10 loaded nodes at 15 steps, and all nodes at 6
    - {kind: slab, area: 1, count: 10, source: no, steps: {from: 1, to: 15}, snapshots: {from: 1, every: 12}}
    - {kind: slab, area: 2, count: 10, source: no, steps: {from: 7, to: 21}, snapshots: {from: 2, every: 12}}
    - {kind: slab, area: 3, count: 10, source: no, steps: {from: 14, to: 28}, snapshots: {from: 3, every: 12}}
    - {kind: slab, area: 4, count: 10, source: no, steps: {from: 20, to: 34}, snapshots: {from: 4, every: 12}}
    - {kind: slab, area: 5, count: 10, source: no, steps: {from: 26, to: 40}, snapshots: {from: 5, every: 12}}
    - {kind: slab, area: 6, count: 10, source: no, steps: {from: 33, to: 47}, snapshots: {from: 6, every: 12}}
    - {kind: slab, area: 7, count: 10, source: no, steps: {from: 39, to: 53}, snapshots: {from: 7, every: 12}}
    - {kind: slab, area: 8, count: 10, source: no, steps: {from: 45, to: 59}, snapshots: {from: 8, every: 12}}
    - {kind: slab, area: 9, count: 10, source: no, steps: {from: 52, to: 66}, snapshots: {from: 9, every: 12}}
    - {kind: slab, area: 10, count: 10, source: no, steps: {from: 58, to: 72}, snapshots: {from: 10, every: 12}}
sweep:
  solver: [admm, bayes]
