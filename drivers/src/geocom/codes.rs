//! GeoCOM's procedures, return codes and reflectors.

use std::fmt;

use crate::error::Code;
use crate::error::remedy::{AIM, BATTERY, CLIMATE, LEVEL, LINE, MODEL, RESTART, VALUE, WAIT};

/// A remote procedure: its number, and its name in Leica's manual.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rpc(pub u16, &'static str);

impl fmt::Display for Rpc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.1, self.0)
    }
}

pub const NULL: Rpc = Rpc(0, "COM_NullProc");
pub const SET_PRECISION: Rpc = Rpc(107, "COM_SetDoublePrecision");
pub const GET_PRECISION: Rpc = Rpc(108, "COM_GetDoublePrecision");
pub const GET_ANGLES_AND_TILT: Rpc = Rpc(2003, "TMC_GetAngle1");
pub const DO_MEASURE: Rpc = Rpc(2008, "TMC_DoMeasure");
pub const SET_ATMOSPHERE: Rpc = Rpc(2028, "TMC_SetAtmCorr");
pub const GET_ATMOSPHERE: Rpc = Rpc(2029, "TMC_GetAtmCorr");
pub const GET_ANGLES: Rpc = Rpc(2107, "TMC_GetAngle5");
pub const GET_MEASUREMENT: Rpc = Rpc(2108, "TMC_GetSimpleMea");
pub const GET_GEOMETRIC_SCALE: Rpc = Rpc(2154, "TMC_GetGeoPpm");
pub const GET_SERIAL: Rpc = Rpc(5003, "CSV_GetInstrumentNo");
pub const GET_NAME: Rpc = Rpc(5004, "CSV_GetInstrumentName");
pub const GET_CONFIGURATION: Rpc = Rpc(5035, "CSV_GetDeviceConfig");
pub const SET_ATR_OLD: Rpc = Rpc(9018, "AUT_SetATRStatus");
pub const TURN: Rpc = Rpc(9027, "AUT_MakePositioning");
pub const CHANGE_FACE: Rpc = Rpc(9028, "AUT_ChangeFace");
pub const FINE_ADJUST: Rpc = Rpc(9037, "AUT_FineAdjust");
pub const SET_PRISM: Rpc = Rpc(17008, "BAP_SetPrismType");
pub const GET_PRISM: Rpc = Rpc(17009, "BAP_GetPrismType");
pub const MEASURE_AT_ONCE: Rpc = Rpc(17017, "BAP_MeasDistanceAngle");
pub const SET_ATR: Rpc = Rpc(18005, "AUS_SetUserAtrState");

pub const BUSY: &[i64] = &[13, 786, 1293, 1793];
pub const NOT_IMPLEMENTED: &[i64] = &[5, 3081];

/// Feature bits of the device configuration.
pub const MOTORS: u32 = 4;
pub const ATR: u32 = 8;

/// In the order of Leica's numbers, with Leica's constant in metres where it is known.
pub const PRISMS: [(&str, Option<f64>); 13] = [
    ("round", Some(0.0)),
    ("mini", Some(0.0175)),
    ("tape", Some(0.0344)),
    ("360", Some(0.0231)),
    ("user-1", None),
    ("user-2", None),
    ("user-3", None),
    ("mini-360", Some(0.03)),
    ("mini-zero", None),
    ("user", None),
    ("hds", None),
    ("grz121", None),
    ("mpr122", Some(0.0281)),
];

const FREE: &str = "check that the telescope can turn freely";

pub const CODES: &[Code] = &[
    (&[1, 3, 26], "the procedure failed for no stated reason", WAIT),
    (&[2], "an argument is not valid", VALUE),
    (&[4, 14], "a fatal or hardware error", RESTART),
    (NOT_IMPLEMENTED, "the instrument does not know this procedure", MODEL),
    (&[6, 775], "the instrument itself timed out", AIM),
    (&[8], "the procedure was aborted", WAIT),
    (&[12, 3108, 3109], "the instrument is asleep or shutting down", "switch it on"),
    (BUSY, "the instrument is busy", WAIT),
    (&[16, 18], "the battery is low or empty", BATTERY),
    (&[21], "the temperature is out of range", CLIMATE),
    (&[22], "the instrument is tilted", LEVEL),
    (&[27], "the procedure is not licensed", "motors and target recognition need the GeoCOM robotics licence"),
    (&[769, 778], "the distance meter does not answer", RESTART),
    (&[770, 1294], "the distance meter has no signal", AIM),
    (&[823, 8711], "there are several targets in view", "cover the other reflectors"),
    (&[829], "the target is too close", "move the reflector or the station"),
    (&[1283, 1288], "a correction for tilt or target recognition is missing", LEVEL),
    (&[1284, 1289], "the accuracy is not guaranteed", LEVEL),
    (&[1285], "only the angles are valid", AIM),
    (&[1290], "no angle or tilt could be measured", LEVEL),
    (&[1291], "the ppm or prism constant is wrongly set", "correct it in the instrument's distance settings"),
    (&[1292], "the distance failed: no target", AIM),
    (&[1792], "the motors are not ready", WAIT),
    (&[3074, 3075, 3076, 3077, 3078, 3093, 3100], "the message did not get through", LINE),
    (&[3079], "the protocol versions differ", MODEL),
    (&[3080], "the instrument could not decode the request", "check the line settings, and try without checksums"),
    (&[3101, 3102, 3110], "a checksum is wrong or missing", "check the cable, and whether checksums are expected"),
    (&[8704], "the position was not reached in time", FREE),
    (&[8705, 8706, 8707], "a motor or its angle reading failed", FREE),
    (&[8708, 8709, 8716], "the position is not exact", "check that instrument and reflector stand still"),
    (&[8710, 8725], "no target was found", AIM),
    (&[8712], "the conditions are too poor to find the target", "shade the sight from sun and reflections"),
    (&[8713, 8715], "target recognition is faulty or not calibrated", "run the instrument's own adjustment"),
    (&[8714], "target recognition is off", "switch ATR on"),
    (&[8720], "no search window is set", "set one at the instrument"),
];
