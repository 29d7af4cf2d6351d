format: 1
model: Leica AT403
provenance:
  notes:
    - "Source of every figure: the weights that the ESRF gives its AT403 trackers in the survey of its storage ring."
    - "They are standard uncertainties, and are used as they stand. On that ring they give a sigma0 of 1.002."
random:
  hz: {constant: 0.15 mgon}
  v: {constant: 0.3 mgon}
  sd: {constant: 15 um}
