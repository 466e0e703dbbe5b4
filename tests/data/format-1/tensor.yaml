measurements: readings.csv
window: 4
areas: 2
outputs: [csv]
