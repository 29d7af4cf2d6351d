"""Drives the GeoCOM emulator's built-in scene with GeoComPy.

Usage: geocom_client.py (127.0.0.1:PORT | PSEUDO-TERMINAL) (plain | checksum)
"""

import sys
from math import isclose, pi

from geocompy import GeoCom, open_serial, open_socket
from geocompy.data import Angle
from geocompy.geo.gctypes import GeoComCode


def good(response):
    assert response.error == GeoComCode.OK, response
    return response.params


def assert_reads(values, expected):
    # Ten times the scene's noise and errors, in radians and metres.
    pairs = zip(map(float, values), expected, strict=True)
    assert all(isclose(a, b, abs_tol=1e-4) for a, b in pairs), (values, expected)


def open_link(address):
    if address.startswith("/dev/"):
        return open_serial(address, speed=19200, timeout=20)
    host, port = address.split(":")
    assert host == "127.0.0.1"
    return open_socket(host, int(port), "tcp", timeout=20)


def main(address, mode):
    with open_link(address) as link:
        station = GeoCom(link, checksum=mode == "checksum")
        assert good(station.csv.get_instrument_name()) == "TS30 simulated"
        assert good(station.csv.get_serial_number()) == 999001
        good(station.csv.get_instrument_configuration())
        good(station.tmc.get_atmospheric_corrections())
        good(station.tmc.get_geometric_correction_ppm())

        good(station.aut.turn_to(Angle(1.22), Angle(1.49)))
        good(station.aut.fine_adjust(Angle(0.08), Angle(0.08)))
        good(station.tmc.do_measurement())
        assert_reads(good(station.tmc.get_simple_measurement()), [1.2, 1.5, 12])
        complete = good(station.tmc.get_complete_measurement())
        assert_reads([complete[0], complete[1], complete[6]], [1.2, 1.5, 12])

        good(station.aut.change_face())
        assert good(station.tmc.get_face()).value == 1
        good(station.tmc.get_angle_inclination())
        values = good(station.bap.measure_distance_angle())[:3]
        assert_reads(values, [1.2 + pi, 2 * pi - 1.5, 12])

        good(station.aut.turn_to(Angle(0.0), Angle(0.3)))
        assert station.aut.fine_adjust(Angle(0.08), Angle(0.08)).error.value == 8710


if __name__ == "__main__":
    main(*sys.argv[1:])
