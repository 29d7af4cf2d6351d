# Simulated: the same tracker with the errors that the emulator gives it, and that a calibration should find.
format: 1
random:
  hz: {constant: 0.15 mgon, lateral: 5 um}
  v: {constant: 0.15 mgon, lateral: 5 um}
  sd: {constant: 5 um, proportional: 0.3 ppm}
systematic:
  range_offset: {value: -2400 um}
  scale: {value: 12 ppm}
  transit_offset: {value: 35 um}
  beam_offset_y: {value: 90 um}
  beam_offset_z: {value: -45 um}
  transit_tilt: {value: 17 arcsec}
  collimation: {value: -10 arcsec}
  hz_a1: {value: 3 arcsec}
  hz_b1: {value: -4 arcsec}
  hz_a2: {value: 2 arcsec}
  hz_b2: {value: -2.5 arcsec}
  vertical_index: {value: 6 arcsec}
  v_a1: {value: -5 arcsec}
  v_b1: {value: 3.5 arcsec}
  v_a2: {value: 4.5 arcsec}
  v_b2: {value: -3 arcsec}
