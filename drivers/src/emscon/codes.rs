//! emScon's commands, events and status codes.

use std::fmt;

use crate::error::Code;
use crate::error::remedy::{AIM, BATTERY, CLIMATE, LEVEL, MODEL, RESTART, VALUE, WAIT};

/// A command: its number, and its name in Leica's header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Command(pub i32, &'static str);

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.1, self.0)
    }
}

pub const GET_STATUS: Command = Command(1, "GetSystemStatus");
pub const SET_UNITS: Command = Command(5, "SetUnits");
pub const GET_UNITS: Command = Command(6, "GetUnits");
pub const INITIALIZE: Command = Command(7, "Initialize");
pub const SET_ENVIRONMENT: Command = Command(20, "SetEnvironmentParams");
pub const SET_MODE: Command = Command(24, "SetMeasurementMode");
pub const GET_MODE: Command = Command(25, "GetMeasurementMode");
pub const SET_SYSTEM: Command = Command(26, "SetCoordinateSystemType");
pub const GET_SYSTEM: Command = Command(27, "GetCoordinateSystemType");
pub const SET_REFLECTOR: Command = Command(40, "SetReflector");
pub const GET_REFLECTOR: Command = Command(41, "GetReflector");
pub const GET_REFLECTORS: Command = Command(42, "GetReflectors");
pub const SET_SETTINGS: Command = Command(47, "SetSystemSettings");
pub const GET_SETTINGS: Command = Command(48, "GetSystemSettings");
pub const MEASURE: Command = Command(49, "StartMeasurement");
pub const MEASURE_TILT: Command = Command(51, "StartNivelMeasurement");
pub const STOP: Command = Command(52, "StopMeasurement");
pub const CHANGE_FACE: Command = Command(53, "ChangeFace");
pub const GO_TO: Command = Command(56, "GoPositionHVD");
pub const POINT_AT: Command = Command(59, "PointLaserHVD");
pub const FIND_REFLECTOR: Command = Command(63, "FindReflector");
pub const GET_DIRECTION: Command = Command(66, "GetDirection");
pub const GET_COMPENSATION: Command = Command(85, "GetCompensation");
pub const GET_FACE: Command = Command(98, "GetFace");
pub const GET_INFO: Command = Command(132, "GetTrackerInfo");
/// It stands in the error packets that no command caused.
pub const NO_COMMAND: i32 = 64;

/// Metres, radians, °C, mbar and per cent.
pub const BASE_UNITS: [i32; 5] = [0; 5];
/// The coordinate system of hz, v and distance, with hz clockwise.
pub const SPHERICAL_CLOCKWISE: i32 = 6;
/// The processor state.
pub const INITIALISED: i32 = 5;
/// Stationary measurement, and the profiles that later AT40x have in its place.
pub const STATIONARY_MODES: [i32; 5] = [0, 21, 20, 22, 23];

/// Places among the nine system settings.
pub const APPLY_TRANSFORMATION: usize = 1;
pub const APPLY_ORIENTATION: usize = 2;
pub const SEND_EVENTS: usize = 4;
pub const SEND_POSITIONS: usize = 5;
pub const TRY_MODE: usize = 6;

/// The units, the settings or the coordinate system have changed.
pub const SETTING_EVENTS: [i32; 3] = [6, 8, 12];
pub const FACE_1_EVENT: i32 = 30;
pub const FACE_2_EVENT: i32 = 31;

pub const BUSY: &[i64] = &[1, 59, 10004, 10005];

pub const CODES: &[Code] = &[
    (BUSY, "the tracker is busy", WAIT),
    (&[2, 29, 32, 10007, 10008, 10023], "this tracker does not offer the function", MODEL),
    (&[3, 4, 5, 6, 7, 8, 9, 10, 47, 48, 49, 50, 51, 52, 53, 54, 55, 98], "a parameter is not valid", VALUE),
    (&[11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22], "a parameter is out of range", VALUE),
    (&[23], "no valid reflector is selected", "select one by name"),
    (&[26, 38, 10015], "the controller cannot reach the sensor", "check the cable between them"),
    (&[27, 94, 95, 96, 10003], "the weather monitor gives no value", "check its sensors, or set the weather by hand"),
    (&[28, 37, 10009], "no distance is set: the tracker is not locked on a reflector", AIM),
    (&[30, 10020, 10021], "the distance meter or the target recognition is absent or faulty", RESTART),
    (&[31], "the tracker has no tilt sensor", MODEL),
    (&[35, 58], "the tracker is in use for something else", "close other programs that use it"),
    (&[36], "the tracker reports an unknown fault", AIM),
    (&[39], "the tracker is not initialised", "connect again, with the tracker aimed at a reflector"),
    (&[56, 10002], "the tracker has no valid compensation", "select or make one with Leica's software"),
    (&[57], "the weather is out of range", VALUE),
    (&[10010, 10017, 10019], "the tracker is not levelled", LEVEL),
    (&[10011], "the tracker allows only one connection", "close the other program that is connected to it"),
    (&[10012, 10018], "the tracker is warming up", CLIMATE),
    (&[10013, 10014], "the tracker is not stable, or not ready to measure", WAIT),
    (&[10016], "the sensor has no battery", BATTERY),
];
