"""Gives MAD-X the EALIGN file of an alignment, and prints by how much it disagrees with the offsets at the elements' centres.

A particle that enters a displaced magnet on the magnet's own orbit must leave it on that orbit. Usage: FOLDER LATTICE.tfs
"""

import json
import sys

import numpy as np
from cpymad.madx import Madx


def pose(x, y, z, theta, phi, psi):
    c, s = np.cos([theta, phi, psi]), np.sin([theta, phi, psi])
    yaw = np.array([[c[0], 0, s[0]], [0, 1, 0], [-s[0], 0, c[0]]])
    pitch = np.array([[1, 0, 0], [0, c[1], s[1]], [0, -s[1], c[1]]])
    roll = np.array([[c[2], -s[2], 0], [s[2], c[2], 0], [0, 0, 1]])
    return np.block([[yaw @ pitch @ roll, np.array([[x], [y], [z]])], [0, 0, 0, 1]])


def orbit(element, end):
    """x, px, y and py of the displaced magnet's orbit, where it crosses the design's plane at this end."""
    centre, there = pose(*element["design"]["centre"]), pose(*element["design"][end])
    offsets = pose(
        *(element[key] for key in ["dx", "dy", "ds", "dtheta", "dphi", "dpsi"])
    )
    moved = np.linalg.inv(there) @ centre @ offsets @ np.linalg.inv(centre) @ there
    along = moved[:3, 2]
    at = moved[:3, 3] - along * moved[2, 3] / along[2]
    return np.array([at[0], along[0], at[1], along[1]])


def main(folder, lattice):
    madx = Madx(stdout=False)
    madx.input(f'readtable, file="{lattice}", table=design; beam;')
    design = madx.table.design
    names = []
    for row in range(1, len(design.s) - 1):
        name, length, angle, tilt = (
            design.name[row].split(":")[0],
            design.l[row],
            design.angle[row],
            design.tilt[row],
        )
        strength = f"sbend, angle={angle}" if angle else "quadrupole, k1=2"
        madx.input(f"{name}: {strength}, l={length}, tilt={tilt};")
        names.append(name)
    madx.input(f"ring: line=({', '.join(names)}); use, period=ring;")
    madx.call(f"{folder}/ealign.madx")
    with open(f"{folder}/result.json") as file:
        elements = json.load(file)["elements"]
    for element in elements:
        x, px, y, py = orbit(element, "entrance")
        name = element["name"]
        table = madx.twiss(
            range=f"{name}/{name}", betx=1, bety=1, x=x, px=px, y=y, py=py
        )
        found = np.array([table.x[-1], table.px[-1], table.y[-1], table.py[-1]])
        print(name, np.abs(found - orbit(element, "exit")).max())


main(*sys.argv[1:])
