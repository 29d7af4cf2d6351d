format: 1
name: Every kind of observation (simulated)
gravity: {model: sphere, origin: {x: 980 m, y: 2030 m, z: 100 m}, radius: 6380 km, refraction: 0.13}
instruments:
  ts:
    random: {hz: {constant: 1 mgon, lateral: 0.1 mm}, v: {constant: 1 mgon}, sd: {constant: 1 mm, proportional: 2 ppm, combine: linear}}
    systematic: {scale: {value: 1 ppm, u: 3 ppm}, range_offset: {value: 0.1 mm, u: {limit: 0.5 mm, distribution: rectangular}}, collimation: estimated, vertical_index: {value: 1 arcsec, u: 2 arcsec}}
    station_position: {x: 0.2 mm, y: 0.2 mm, z: 0.3 mm}
  lt: {random: {hz: 1 mgon, v: 1 mgon, sd: 0.5 mm}, systematic: {transit_tilt: {value: 1 arcsec, u: 1 arcsec}}}
reflectors:
  round: {distance_offset: {value: 0 mm, u: 0.2 mm}, centring: 0.1 mm}
  mini: {distance_offset: estimated, centring: {plan: 0.2 mm, height: 0.4 mm}}
observations:
  - {file: polar.csv, instrument: ts, levelled: true}
  - {file: tracker.csv, instrument: lt}
  - {file: other.csv, instrument: ts}
stations: {T2: {levelled: 2 arcsec}, L: {scale: free}}
points: points.csv
measurands:
  - {name: length, distance: [P2, P5], thermal: {temperature: {value: 22 °C, u: 0.2 K}, expansion: {value: 10 ppm/K, u: 1 ppm/K}}, terms: [{name: seating, value: 5 um, u: 0.2 mm, sensitivity: 2}]}
  - horizontal_distance: [P2, P8]
  - {height_difference: [P2, P8], nominal: 0 m, tolerance: 9 m, decision_rule: guard-band}
  - horizontal_angle: [P4, P2, P7]
precision: {pairs: [[P2, P4]], directions: [{point: P4, towards: P5}, {point: P4, along: [1, 1, 0]}], co_displacements: [P4], weakest_modes: 2}
