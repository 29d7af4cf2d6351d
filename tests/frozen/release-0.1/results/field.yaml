format: 1
name: Calibration field (simulated)
instruments: {main: tracker.yaml}
observations: [field.csv, lengths.csv]
