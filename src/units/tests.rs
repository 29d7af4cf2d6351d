//! Expected values follow from the definitions of the units (SI brochure, NIST SP 811).

use std::f64::consts::PI;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::print::{fixed, rounded_beside, two_digits};
use super::*;
use crate::error::Source;

fn read(text: &str, measure: Measure) -> crate::Result<f64> {
    parse_quantity(text, measure, &Source::NONE)
}

#[test]
fn every_spelling_has_its_defined_value() {
    let degree = PI / 180.0;
    for (text, measure, expected) in [
        ("5 um", Measure::Length, 5e-6),
        ("5 µm", Measure::Length, 5e-6),
        ("5μm", Measure::Length, 5e-6),
        ("1,5\u{a0}MM", Measure::Length, 1.5e-3),
        ("−2e-1 km", Measure::Length, -200.0),
        ("10 in", Measure::Length, 0.254),
        ("10 ft", Measure::Length, 3.048),
        ("3937 usft", Measure::Length, 1200.0),
        ("0.15 mgon", Measure::Angle, 0.15e-3 * 0.9 * degree),
        ("1.5 cc", Measure::Angle, 0.15e-3 * 0.9 * degree),
        ("0.5 arcsec", Measure::Angle, degree / 7200.0),
        ("0.5\"", Measure::Angle, degree / 7200.0),
        ("6 um/m", Measure::Angle, 6e-6),
        ("90°", Measure::Angle, PI / 2.0),
        ("-0°30'36\"", Measure::Angle, -0.51 * degree),
        ("10d 30m 36,0s", Measure::Angle, 10.51 * degree),
        ("10-30-36 dms", Measure::Angle, 10.51 * degree),
        ("10.3036 d.mmss", Measure::Angle, 10.51 * degree),
        ("10.3 d.mmss", Measure::Angle, 10.5 * degree),
        ("0.3 ppm", Measure::Ratio, 3e-7),
        ("2 mm/km", Measure::Ratio, 2e-6),
        ("68 °F", Measure::Temperature, 20.0),
        ("293.15 K", Measure::Temperature, 20.0),
        ("0.9 °F", Measure::TemperatureDifference, 0.5),
        ("760 Torr", Measure::Pressure, 101_325.0),
        ("11.5 um/m/K", Measure::Expansion, 11.5e-6),
        ("4 mm²", Measure::Area, 4e-6),
        ("0.4 mm/√km", Measure::PerRootKilometre, 4e-4),
    ] {
        let value = read(text, measure).unwrap();
        assert!((value / expected - 1.0).abs() < 1e-14, "{text} gave {value}");
    }
}

#[test]
fn what_is_unclear_is_refused_with_its_cause() {
    for (text, measure, cause) in [
        ("5", Measure::Length, "has no unit"),
        ("5 mgon", Measure::Length, "the unit of an angle"),
        ("5 ppm", Measure::Angle, "the unit of a ratio"),
        ("5 grad", Measure::Angle, "ambiguous"),
        ("5 parsec", Measure::Length, "unknown unit"),
        ("NaN m", Measure::Length, "not a number"),
        ("1e999 m", Measure::Length, "not a number"),
        ("1e200 m", Measure::Length, "too large"),
        ("1,234.5 m", Measure::Length, "not a number"),
        ("1 234 m", Measure::Length, "not a number"),
        ("10°61'00\"", Measure::Angle, "minutes and seconds"),
        ("10°30\"", Measure::Angle, "minutes and seconds"),
        ("10.3036 dms", Measure::Angle, "packed"),
    ] {
        let message = read(text, measure).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn lengths_take_the_unit_that_suits_them() {
    let shown = [4.567e-6, -123.4e-6, 0.99996e-3, 0.0123, 12.3456, -1e-12].map(print::length);
    assert_eq!(shown, ["4.57 µm", "-123 µm", "1.00 mm", "12.3 mm", "12.346 m", "0.000 µm"]);
}

#[test]
fn exact_text_reads_back_bit_for_bit() {
    assert_eq!(print::exact(read("0.15 mgon", Measure::Angle).unwrap(), Measure::Angle), "0.15 mgon");
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..300 {
        let value = random.random_range(-1.0..1.0) * 10f64.powi(random.random_range(-9..4));
        for measure in [Measure::Length, Measure::Angle, Measure::Ratio, Measure::Pressure] {
            assert_eq!(read(&print::exact(value, measure), measure).unwrap(), value);
        }
    }
}

/// The rule of JCGM 100, 7.2.6, applied by hand.
#[test]
fn a_value_is_rounded_to_the_second_digit_of_its_uncertainty() {
    let cases = [
        (10.05762, 0.027, ["10.058", "0.027"]),
        (1.23456, 0.0994, ["1.235", "0.099"]),
        (1.23456, 0.0996, ["1.23", "0.10"]),
        (1.23456, 0.1, ["1.23", "0.10"]),
        (-0.0004, 0.012, ["0.000", "0.012"]),
        (98765.4, 123.0, ["98770", "120"]),
        (98765.4, 9.96, ["98765", "10"]),
        (1.5, 0.0, ["1.500", "0"]),
    ];
    for (value, uncertainty, expected) in cases {
        assert_eq!([rounded_beside(value, uncertainty, 3), two_digits(uncertainty)], expected);
    }
}

#[test]
fn a_number_that_rounds_to_nil_has_no_sign() {
    for (value, decimals, expected) in
        [(-0.004, 2, "0.00"), (-0.0, 0, "0"), (-0.006, 2, "-0.01"), (9.9996, 3, "10.000")]
    {
        assert_eq!(fixed(value, decimals), expected);
    }
}
