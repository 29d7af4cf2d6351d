# yaml-language-server: $schema=instrument.schema.json
#
# A pattern for your own instrument. Its figures are MADE UP: replace them, then name this file in project.yaml.
format: 1
# model: Leica AT403   # captured rows must agree with model and serial
# serial: "123456"
azimuth: clockwise     # or counter-clockwise

# Standard uncertainties that are new for every reading. A data sheet's limit is written as
# {limit: 15 um, distribution: rectangular}, and a certificate's figure as {expanded: 10 um, k: 2}.
random:
  hz: {constant: 0.15 mgon, lateral: 5 um}
  v: {constant: 0.3 mgon, lateral: 5 um}
  sd: {constant: 15 um, proportional: 0.3 ppm}  # add `combine: linear` for a data sheet's "a + b"

# Corrections to the readings, and how well they are known. Of the 16 parameters, those that are absent are left out
# of the uncertainty. `u: estimated` has the adjustment find the value.
systematic:
  range_offset: {value: 0 um, u: 3 um}
  scale: {value: 0 ppm, u: {limit: 2 ppm, distribution: rectangular}}
