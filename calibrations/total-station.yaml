format: 1
provenance:
  notes:
    - "A precise total station of no particular make."
    - "Source of every figure: the test network in Lösler and Eschelbach, Konzept zur Realisierung eines Prototypen zur sachgerechten Auswertung von polaren Beobachtungen, section 3."
    - "They are standard uncertainties, and are used as they stand."
random:
  hz: {constant: 0.3 mgon}
  v: {constant: 0.6 mgon}
  sd: {constant: 2 mm, proportional: 2 ppm}
