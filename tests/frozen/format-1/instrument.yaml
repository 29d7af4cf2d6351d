format: 1
model: Leica AT403
serial: 007
compensation: 42
provenance:
  date: 2026-03-01
  notes: [Made-up figures.]
  inputs: [{file: readings.csv, sha256: 00ff}]
azimuth: counter-clockwise
random:
  hz: {constant: 1.5 cc, lateral: 5 µm}
  v: {constant: {limit: 6 um/m, distribution: rectangular}, lateral: {expanded: 10 um, k: 2, dof: 9}, combine: linear}
  sd: {constant: {standard: 5 um, dof: 20, type: A}, proportional: 0.3 ppm}
systematic:
  range_offset: {value: 19 um, u: 2.2 um}
  scale: {value: 0 ppm, u: {limit: 2 ppm, distribution: triangular}}
  transit_offset: {value: -5 um, u: unknown}
  collimation: {value: 0.5 arcsec, u: 0 arcsec}
  v_b2: {u: {limit: 1 arcsec, distribution: arcsine}}
correlation:
  - [1, -0.5, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [-0.5, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0]
  - [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]
station_position: {x: 3 um, y: 3 um, z: 4 um}
atmosphere:
  wavelength: 780 nm
  index: group
  formula: iag-1999
  reference: {temperature: 12 °C, pressure: 1013.25 hPa, humidity: 60 %}
  carbon_dioxide: 400 ppm
  u: {temperature: 0.3 K, pressure: 1 hPa, humidity: 5 %}
