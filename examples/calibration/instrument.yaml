# An imagined tracker before its calibration: only the noise of its readings is known.
format: 1
model: Simulated tracker
serial: "0001"
random:
  hz: {constant: 0.15 mgon, lateral: 5 um}
  v: {constant: 0.15 mgon, lateral: 5 um}
  sd: {constant: 5 um, proportional: 0.3 ppm}
