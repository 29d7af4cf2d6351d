format: 1
model: Simulated tracker
provenance:
  notes:
    - "Simulated: every figure is an assumption, and describes no real instrument."
azimuth: clockwise
random:
  hz: {constant: 0.15 mgon, lateral: 5 um}
  v: {constant: 0.15 mgon, lateral: 5 um}
  sd: {constant: 5 um, proportional: 0.3 ppm}
systematic:
  range_offset: {value: 0 um, u: 3 um}
  scale: {value: 0 ppm, u: 1 ppm}
  transit_offset: {value: 0 um, u: 3 um}
  beam_offset_y: {value: 0 um, u: 3 um}
  beam_offset_z: {value: 0 um, u: 3 um}
  transit_tilt: {value: 0 arcsec, u: 0.5 arcsec}
  collimation: {value: 0 arcsec, u: 0.5 arcsec}
  hz_a1: {value: 0 arcsec, u: 0.3 arcsec}
  hz_b1: {value: 0 arcsec, u: 0.3 arcsec}
  hz_a2: {value: 0 arcsec, u: 0.3 arcsec}
  hz_b2: {value: 0 arcsec, u: 0.3 arcsec}
  vertical_index: {value: 0 arcsec, u: 0.5 arcsec}
  v_a1: {value: 0 arcsec, u: 0.3 arcsec}
  v_b1: {value: 0 arcsec, u: 0.3 arcsec}
  v_a2: {value: 0 arcsec, u: 0.3 arcsec}
  v_b2: {value: 0 arcsec, u: 0.3 arcsec}
station_position:
  x: 3 um
  y: 3 um
  z: 3 um
