//! Numbers of any size for people: the parameter of a high power may well be 1e-15.

use crate::report::table::Cell;
use crate::units::print::fixed;

/// To the place of the second digit of `u`, and with all digits where that is nil.
pub fn beside(value: f64, u: f64) -> String {
    const MOST_DIGITS: i32 = 17;
    if !(u.is_finite() && u > 0.0) {
        return as_given(value);
    }
    // 0.0996 rounds to 0.10, and so has one decimal fewer than 0.0994.
    let last = (u / 0.995).log10().floor() as i32 - 1;
    let first = (value.abs().max(u) / 0.995).log10().floor() as i32;
    let last = last.max(first + 1 - MOST_DIGITS);
    let step = 10f64.powi(last);
    match first {
        -5..=8 if last <= 0 => fixed(value, last.unsigned_abs() as usize),
        -5..=8 => fixed((value / step).round() * step, 0),
        _ => format!("{}e{first}", fixed(value / 10f64.powi(first), (first - last).max(0) as usize)),
    }
}

pub fn two_digits(u: f64) -> String {
    beside(u, u)
}

/// The shortest text that reads back as this value.
pub fn as_given(value: f64) -> String {
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

pub fn cell<'a>(value: f64, u: f64) -> Cell<'a> {
    Cell::Worded(value, beside(value, u))
}

pub fn u_cell<'a>(u: f64) -> Cell<'a> {
    cell(u, u)
}

pub fn given_cell<'a>(value: f64) -> Cell<'a> {
    Cell::Worded(value, as_given(value))
}

pub fn chance_cell<'a>(chance: f64) -> Cell<'a> {
    Cell::Worded(chance, if chance < 1e-4 { "< 0.0001".to_owned() } else { fixed(chance, 4) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_ends_at_the_second_digit_of_its_uncertainty() {
        for (value, u, text) in [
            (5.479_91, 0.294_97, "5.48"),
            (1.234_56, 0.0996, "1.23"),
            (-3.160_818e-15, 4.866e-17, "-3.161e-15"),
            (-3_482_258.6, 890_420.4, "-3480000"),
            (2e-9, 3.1e-7, "0.0e-7"),
            (0.25, 0.0, "0.25"),
        ] {
            assert_eq!(beside(value, u), text);
        }
    }
}
