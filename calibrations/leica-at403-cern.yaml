format: 1
model: Leica AT403
provenance:
  notes:
    - "Source of every figure: the weights that CERN gives the Leica AT401 to AT403 in a survey of an LHC arc."
    - "They are standard uncertainties, and are used as they stand."
    - "Assumption: the two parts of 10 um + 1 ppm add linearly, which is the larger reading of the plus sign."
random:
  hz: {constant: 0.15 mgon}
  v: {constant: 0.15 mgon}
  sd: {constant: 10 um, proportional: 1 ppm, combine: linear}
