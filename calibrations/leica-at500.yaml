format: 1
model: Leica AT500
provenance:
  notes:
    - "Source of every figure: the AT500 user manual. MPE transverse 15 um + 6 um/m, distance 10 um + 0.3 um/m, range offset 5 um."
    - "Assumption: each maximum permissible error (MPE) is the limit of a rectangular distribution, so u = MPE / sqrt(3) (JCGM 100, 4.3.7)."
    - "Assumption: the transverse MPE holds for hz and for v, and the errors that an MPE bounds are new for every reading."
    - "The manual calls half the MPE typical; MPE / sqrt(3) is 15 % more."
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
    constant: {limit: 10 um, distribution: rectangular}
    proportional: {limit: 0.3 um/m, distribution: rectangular}
    combine: linear
systematic:
  range_offset: {value: 0 um, u: {limit: 5 um, distribution: rectangular}}
