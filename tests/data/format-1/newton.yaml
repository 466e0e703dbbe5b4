feeder: feeder.dss
measurements: [readings.csv, equipment.csv]
window: 2
outputs: [csv, hdf5, residuals, history, flows]
