# A simulated summer day on a small feeder, estimated by three areas.
#   mase run configs/example.yaml
#   mpirun -n 3 mase run configs/example.yaml
# docs/scenarios.md describes the keys, and docs/simulation.md the simulate block.
feeder: ../data/village.dss
method: wls
areas: 3
outputs: [csv, hdf5, residuals, history, report]

simulate:
  steps: 96
  interval: 900  # seconds
  seed: 1
  sampling:
    # The substation meters what the feeder draws.
    - {kind: meters, at: source, quantities: [vm, p, q], noise: 0.002}
    # A third of the customers have smart meters.
    - {kind: meters, at: loaded, share: 0.33, quantities: [vm, p, q], noise: 0.005}
    # For the others there is only a forecast, which is off by half.
    - {kind: pseudo, noise: 0.5}
