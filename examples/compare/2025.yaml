# Simulated readings. Between 2025 and 2026 the nest W07 moved by 250 µm in y, and the magnet Q2 sank by 300 µm and
# rolled by 200 µrad about x.
format: 1
name: Simulated beam line, 2025
instruments:
  main: ../hall/instrument.yaml
observations: readings-2025.csv
points: points.csv
