# Simulated. survey.csv and the calibration come from the steps of docs/tutorial.md.
format: 1
name: Survey with an emulated tracker (simulated)
instruments: {main: calibration/instrument.yaml}
observations:
  - {file: survey.csv, instrument: main}
adjustment: {outliers: reject}
measurands:
  - {name: N03 to N11, distance: [N03, N11], nominal: 9.3262 m, tolerance: 0.1 mm, decision_rule: guard-band}
