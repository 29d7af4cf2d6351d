# Invented: how well would the same nests calibrate a tracker?
format: 1
name: Invented calibration in the beam line
instruments:
  main: ../hall/instrument.yaml
points: points.csv

plan:
  calibration: true
  both_faces: true
  max_range: 12 m
  stations:
    S1: {x: 11 m, y: 2.5 m, z: 0.8 m}
    S2: {x: 12 m, y: -2 m, z: 2.2 m}
    S3: {x: 18 m, y: -3 m, z: 0.8 m}
    S4: {x: 19 m, y: 2 m, z: 2.2 m}
  lengths:
    - {from: Q1A, to: Q3A, u: 4 um}
