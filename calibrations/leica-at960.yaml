format: 1
model: Leica AT960
provenance:
  notes:
    - "Source: the maker's MPE of 15 um + 6 um/m, quoted second-hand. Check it against your data sheet."
    - "Assumption: each maximum permissible error (MPE) is the limit of a rectangular distribution, so u = MPE / sqrt(3) (JCGM 100, 4.3.7)."
    - "Assumption: the transverse MPE holds for hz and for v, and the errors that an MPE bounds are new for every reading."
    - "Assumption: no separate figure for the distance was at hand, so the same MPE stands for it. That is likely to be too large."
random:
  hz:
    constant: {limit: 6 um/m, distribution: rectangular}
    lateral: {limit: 15 um, distribution: rectangular}
    combine: linear
  v:
    constant: {limit: 6 um/m, distribution: rectangular}
    lateral: {limit: 15 um, distribution: rectangular}
    combine: linear
  sd:
    constant: {limit: 15 um, distribution: rectangular}
    proportional: {limit: 6 um/m, distribution: rectangular}
    combine: linear
