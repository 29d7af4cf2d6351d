# A simulated quadrupole, measured from three stations. truth.json has its true fiducials.
format: 1
name: Simulated quadrupole
instruments: {tracker: instrument.yaml}
observations: [readings.csv]

features:
  bore:
    cylinder: "QF1.B*"
    reflector_radius: &ball {value: 19.05 mm, u: 1.5 um}
    side: inside
    sense: {towards: S2}
  upstream face: {plane: "QF1.U*", reflector_radius: *ball, side: {towards: S1}}
  downstream face: {plane: "QF1.D*", reflector_radius: *ball, side: {towards: S2}}
  top: {plane: "QF1.T*", reflector_radius: *ball, side: {towards: S3}}
  middle: {midplane: [upstream face, downstream face]}
  centre: {intersection: [bore, middle]}

# z along the beam, y up, and so x to the left.
frames:
  QF1: {origin: centre, z: bore, y: top, fiducials: "QF1.F*"}

measurands:
  - {name: Aperture, diameter: bore, nominal: 120 mm, tolerance: 0.05 mm, decision_rule: guard-band}
  - {name: Length of the yoke, distance: [upstream face, downstream face]}
  - {name: Flatness of the top, flatness: top, tolerance: 0.1 mm, decision_rule: guard-band}
  - {name: Pitch of the top, rx: top, frame: QF1}

report:
  id: EXAMPLE-2
  laboratory: None (simulated data)
  customer: None (simulated data)
  item: A simulated quadrupole
  traceability: None; the readings are simulated
