# A simulated ring of 32 magnets. truth.json has their true offsets.
format: 1
name: Simulated ring
instruments: {tracker: instrument.yaml}
observations: [readings.csv]
points: nests.csv

alignment:
  lattice: {file: lattice.csv, axes: {x: Z, y: X, z: Y}, circumference: 60 m}
  fiducials: fiducials.csv
  adjusters: adjusters.csv
  tolerances: {dx: 0.15 mm, dy: 0.15 mm, dpsi: 0.35 mrad}
  smoothing: {harmonics: 2}

report:
  id: EXAMPLE-3
  laboratory: None (simulated data)
  customer: None (simulated data)
  item: A simulated ring
  traceability: None; the readings are simulated
