"""Drives the emScon emulator's built-in scene with CESAPI.

Usage: emscon_client.py 127.0.0.1:PORT
"""

import sys
from math import isclose, pi

from CESAPI.command import CommandSync
from CESAPI.connection import Connection
from CESAPI.packet import ES_CS_SCW, ES_LU_Millimeter, SystemUnitsDataT


def assert_reads(result, expected, length_unit=1.0):
    # Ten times the scene's noise and errors, in radians and metres.
    values = [result.dVal1, result.dVal2, result.dVal3 * length_unit]
    pairs = zip(values, expected, strict=True)
    assert all(isclose(a, b, abs_tol=1e-4) for a, b in pairs), (values, expected)


def name(raw):
    return raw.decode("utf-16-le").rstrip("\0")


def exercise(tracker):
    tracker.SetUnits(SystemUnitsDataT())
    tracker.Initialize()
    tracker.SetCoordinateSystemType(ES_CS_SCW)
    info = tracker.GetTrackerInfo()
    assert name(info.cTrackerName) == "Leica AT403 (simulated)"
    assert (info.lSerialNumber, info.lCompensationIdNumber) == (999001, 17)
    assert tracker.GetSystemStatus().lTrackerSerialNumber == 999001
    assert name(tracker.GetReflectors().cReflectorName) == "RRR 1.5in"
    tracker.SetReflector(1)

    tracker.GoPositionHVD(dHzAngle=1.22, dVtAngle=1.49, dDistance=12.0, bUseADM=1)
    result = tracker.StartMeasurement()
    assert_reads(result, [1.2, 1.5, 12])
    assert (result.dTemperature, result.dPressure) == (20, 1013.25)

    tracker.ChangeFace()
    assert tracker.GetFace().trackerFace == 2
    units = SystemUnitsDataT()
    units.lenUnitType = ES_LU_Millimeter
    tracker.SetUnits(units)
    assert_reads(tracker.StartMeasurement(), [1.2 + pi, 2 * pi - 1.5, 12], 1e-3)

    tracker.StartNivelMeasurement()
    assert tracker.nivel_measurement.dXTilt == 0
    tracker.CallOrientToGravity()


def main(address):
    host, port = address.split(":")
    # Left to itself, CESAPI would call an address on the local network.
    assert host == "127.0.0.1"
    link = Connection()
    link.connect(host, int(port))
    try:
        exercise(CommandSync(link))
    finally:
        link.disconnect()


if __name__ == "__main__":
    main(sys.argv[1])
