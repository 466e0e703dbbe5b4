# Three days of smart meters and the substation's log; docs/first-estimate.md explains each line.
feeder: feeder.dss
measurements:
  - file: export.csv
    columns:                    # the export's titles, and what they hold
      Meter: location
      Interval End: time
      kWh: p [kWh]
      kvarh: q [kvarh]
      Volts: vm [V]
    locations: meters.csv       # which load each meter is at
    sign: consumption           # loads are positive in this file
    timezone: America/Chicago   # of its clock times
    interval: 1h                # each row's energy is over an hour,
    stamp: end                  # which ends at the row's time
    sigma: {vm: 0.2%, p: 1%, q: 1%}
  - file: substation.csv        # its titles name the places, as in "sub.1 vm [kV]"
    timezone: America/Chicago
    sigma: {vm: 0.1%, p: 1, q: 1}
