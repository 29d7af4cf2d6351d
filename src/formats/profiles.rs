//! The instrument files that are built into the program.

macro_rules! profiles {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("../../calibrations/", $name, ".yaml")))),*] };
}

/// Each profile's name, and the text of its instrument file.
pub const PROFILES: &[(&str, &str)] = profiles! {
    "faro-vantage" "leica-at401" "leica-at402" "leica-at403" "leica-at403-cern" "leica-at500" "leica-at960"
    "total-station"
};

pub fn profile_text(name: &str) -> Option<&'static str> {
    PROFILES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, text)| *text)
}
