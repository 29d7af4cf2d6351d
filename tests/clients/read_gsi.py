"""Prints as JSON what geocompy reads in each line of a GSI file, in metres and radians."""

import json
import sys
from pathlib import Path

from geocompy.gsi import gsiformat as gsi

WORDS = {
    21: gsi.GsiHorizontalAngleWord,
    22: gsi.GsiVerticalAngleWord,
    31: gsi.GsiSlopeDistanceWord,
    81: gsi.GsiEastingWord,
    82: gsi.GsiNorthingWord,
    83: gsi.GsiHeightWord,
    87: gsi.GsiTargetHeightWord,
    88: gsi.GsiInstrumentHeightWord,
}


def read(line):
    try:
        block = gsi.GsiBlock.parse(line)
    except ValueError:
        return {"text": line}
    words = {index: block.get_word(kind) for index, kind in WORDS.items()}
    values = {index: float(word.value) for index, word in words.items() if word}
    return {"name": block.value, **values}


lines = Path(sys.argv[1]).read_text(encoding="ascii").splitlines()
json.dump([read(line) for line in lines if line.strip()], sys.stdout)
