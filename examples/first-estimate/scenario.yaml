# A smart-meter export on the example's feeder; docs/first-estimate.md explains each line.
# The readings are simulated, and the meter at b140.3 reads its voltage 3% too high.
feeder: ../../data/village.dss
measurements:
  - file: export.csv
    columns:
      Meter: location
      Interval End: time
      Net kWh: p [kWh]
      Net kvarh: q [kvarh]
      Volts: vm [V]
    locations: meters.csv
    sign: consumption
    timezone: Europe/Lisbon
    interval: 15min
    stamp: end
    sigma: {vm: 0.003, p: 1%, q: 1%}
outputs: [csv, hdf5, residuals, flows, report]
