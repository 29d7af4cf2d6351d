# The simulated scene. readings.csv comes, rounded, from: trunnion simulate --plan plan.yaml --seed 1
format: 1
name: Simulated quadrupole
instruments: {tracker: instrument.yaml}
points: scene.csv
plan:
  stations:
    S1: {x: 2.6 m, y: 2.3 m, z: 1.35 m}
    S2: {x: 7.4 m, y: 3.7 m, z: 1.35 m}
    S3: {x: 5.6 m, y: 1.2 m, z: 2.2 m}
  sights:
    S1: [nests, fiducials, upstream]
    S2: [nests, fiducials, downstream]
    S3: [nests, fiducials, top]
