//! Quantities as text, for people and for files.

use super::{ARCSEC, Dimension, GON, Measure, Unit};

/// A length in µm, mm or m, as suits its size, with about three digits.
pub fn length(metres: f64) -> String {
    match metres.abs() {
        size if size < 0.9995e-3 => format!("{} µm", three_digits(metres * 1e6)),
        size if size < 0.9995 => format!("{} mm", three_digits(metres * 1e3)),
        _ => format!("{metres:.3} m"),
    }
}

/// A residual or an uncertainty in mgon, or in gon where it is gross.
pub fn small_angle(radians: f64) -> String {
    match radians / GON {
        gon if gon.abs() < 0.9995 => format!("{} mgon", three_digits(gon * 1e3)),
        gon => format!("{gon:.3} gon"),
    }
}

pub fn arcseconds(radians: f64) -> String {
    format!("{} arcsec", three_digits(radians / ARCSEC))
}

/// A small value of any dimension.
pub fn quantity(value: f64, dimension: Dimension) -> String {
    match dimension {
        Dimension::Length => length(value),
        Dimension::Angle => small_angle(value),
        Dimension::Ratio => format!("{} ppm", three_digits(value * 1e6)),
    }
}

pub fn gon(radians: f64, decimals: usize) -> String {
    format!("{} gon", fixed(radians / GON, decimals))
}

/// A number with so many decimals, and never `-0.0`.
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(digits) if digits.bytes().all(|byte| matches!(byte, b'0' | b'.')) => digits.to_owned(),
        _ => text,
    }
}

/// `1 point`, `2 points`
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn three_digits(value: f64) -> String {
    match value.abs() {
        size if size < 0.09995 && size > 0.0 => fixed(value, 3),
        size if size < 9.995 => fixed(value, 2),
        size if size < 99.95 => fixed(value, 1),
        _ => fixed(value, 0),
    }
}

/// The shortest text in a customary unit that reads back as exactly this value.
pub fn exact(value: f64, measure: impl Into<Measure>) -> String {
    exact_through(value, measure.into(), 1.0).unwrap_or_default()
}

/// The same for a text whose value is divided by `divisor` when it is read; not every value has one.
pub fn exact_through(value: f64, measure: Measure, divisor: f64) -> Option<String> {
    // The base unit comes last, and serves where no other gives the same bits.
    let names: &[&str] = match measure {
        Measure::Length if value.abs() < 1e-3 => &["um", "mm", "m"],
        Measure::Length if value.abs() < 1.0 => &["mm", "m"],
        Measure::Length => &["m"],
        Measure::Angle if value.abs() < 1e-2 => &["arcsec", "mgon", "urad", "rad"],
        Measure::Angle => &["gon", "deg", "rad"],
        Measure::Ratio => &["ppm", "ppb", "m/m"],
        Measure::Temperature => &["°C"],
        Measure::TemperatureDifference => &["K"],
        Measure::Pressure => &["hPa", "Pa"],
        Measure::Humidity => &["%"],
        Measure::Expansion => &["ppm/K", "/K"],
        Measure::Area => &["m2"],
        Measure::PerRootKilometre => &["mm/sqrt(km)", "m/sqrt(km)"],
    };
    let in_unit = |name: &&str, digits: usize| {
        let unit = Unit::named(name, measure)?;
        let count: f64 = format!("{:.digits$e}", unit.count(value * divisor)).parse().ok()?;
        (unit.to_base(count) / divisor == value).then(|| format!("{count} {name}"))
    };
    // A typed figure comes back in the unit that makes it short; a computed one in the first unit that can hold it.
    let typed = (0..10).find_map(|digits| names.iter().find_map(|name| in_unit(name, digits)));
    typed.or_else(|| names.iter().find_map(|name| (10..17).find_map(|digits| in_unit(name, digits))))
}

/// A value to the place of the second significant digit of its uncertainty (JCGM 100, 7.2.6). A value without
/// uncertainty keeps `exact_decimals`.
pub fn rounded_beside(value: f64, uncertainty: f64, exact_decimals: usize) -> String {
    if !(uncertainty.is_finite() && uncertainty > 0.0) {
        return fixed(value, exact_decimals);
    }
    // 0.0996 rounds to 0.10, and so has one decimal fewer than 0.0994.
    let decimals = 1 - (uncertainty / 0.995).log10().floor() as i32;
    match usize::try_from(decimals) {
        Ok(decimals) => fixed(value, decimals.min(12)),
        Err(_) => fixed((value / 10f64.powi(-decimals)).round() * 10f64.powi(-decimals), 0),
    }
}

/// An uncertainty to two significant digits.
pub fn two_digits(uncertainty: f64) -> String {
    rounded_beside(uncertainty, uncertainty.abs(), 0)
}

/// Zero for an uncertainty below a nanometre or nanoradian, which is what rounding leaves of one that the datum holds.
pub fn without_noise(uncertainty: f64) -> f64 {
    if uncertainty.abs() < 1e-9 { 0.0 } else { uncertainty }
}
