format: 1
model: FARO Vantage
provenance:
  notes:
    - "Source of every figure: the maker's MPE for the Vantage S and E, quoted second-hand: distance 16 um + 0.8 um/m, angles 20 um + 5 um/m. Check them against your data sheet."
    - "Assumption: each maximum permissible error (MPE) is the limit of a rectangular distribution, so u = MPE / sqrt(3) (JCGM 100, 4.3.7)."
    - "Assumption: the transverse MPE holds for hz and for v, and the errors that an MPE bounds are new for every reading."
random:
  hz:
    constant: {limit: 5 um/m, distribution: rectangular}
    lateral: {limit: 20 um, distribution: rectangular}
    combine: linear
  v:
    constant: {limit: 5 um/m, distribution: rectangular}
    lateral: {limit: 20 um, distribution: rectangular}
    combine: linear
  sd:
    constant: {limit: 16 um, distribution: rectangular}
    proportional: {limit: 0.8 um/m, distribution: rectangular}
    combine: linear
