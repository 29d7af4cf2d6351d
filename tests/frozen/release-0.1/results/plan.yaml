format: 1
name: Frozen plan of format 1 (invented)
instruments: {main: leica-at403}
points: given-points.csv
measurands: {name: length, distance: [P1, P2]}
plan:
  stations:
    S1: {x: 10 m, y: 10 m, z: 1.5 m, turn: 50 gon, levelled: 1 arcsec, both_faces: true}
    S2: {x: 30 m, y: 10 m, z: 1.5 m, instrument: main}
  candidates:
    C1: {x: 20 m, y: 8 m, z: 1.5 m}
  sights: {S1: [P1, P2, P3, P4, P5, P6], S2: [P1, P2, P3, P4]}
  min_range: 1 m
  max_range: 80 m
  min_elevation: -45 deg
  max_elevation: 80 deg
  lengths: [{from: P1, to: P2, u: 5 um}]
  height_differences: [{from: P1, to: P3, u: 20 um}]
  required: [{u: 1 mm, points: [P1], direction: z}, {u: 1 mm, measurands: length}]
  calibration: false
