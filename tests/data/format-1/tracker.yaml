feeder: feeder.dss
measurements: [readings.csv, equipment.csv]
solver: gradient
iterations: 1
window: 2
outputs: [csv]
