# Invented: will three tracker stations place the magnets of a beam line to 18 µm?
format: 1
name: Invented beam line
instruments:
  main: ../hall/instrument.yaml
points: points.csv

measurands:
  - {name: Q1 to Q3, distance: [Q1A, Q3A]}

plan:
  stations:
    S1: {x: 4 m, y: 2 m, z: 1.7 m}
    S2: {x: 12 m, y: -2 m, z: 1.7 m}
    S3: {x: 27 m, y: 2 m, z: 1.7 m}
  candidates:
    C1: {x: 1 m, y: -2 m, z: 1.7 m}
    C2: {x: 19 m, y: 2 m, z: 1.7 m}
    C3: {x: 25 m, y: -2 m, z: 1.7 m}
  min_range: 1.5 m
  max_range: 16 m
  required:
    - {u: 18 um, points: [Q1, Q2, Q3]}
    - {u: 25 um, measurands: Q1 to Q3}
