//! Text to numbers and quantities.

use super::unit::{Measure, Notation, Unit};
use crate::error::{Error, Source};

/// Nothing that is surveyed is larger, and squares and sums of such values cannot overflow.
pub const LARGEST_VALUE: f64 = 1e15;

/// A finite number, with a decimal point or a decimal comma.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let number: f64 = text.parse().or_else(|_| text.replacen(',', ".", 1).replace('−', "-").parse()).ok()?;
    number.is_finite().then_some(number)
}

/// Degrees, minutes and seconds, in radians: `12°34'56.7"`, `12d34m56.7s`, `12 34 56.7`, `12:34:56.7` or `12-34-56.7`.
fn parse_dms(text: &str) -> Option<f64> {
    let (sign, digits) = split_sign(text.trim());
    let is_mark = |letter: char| letter.is_whitespace() || "°º˚d'′’m\"″”s:-".contains(letter);
    let parts: Vec<&str> = digits.split(is_mark).filter(|part| !part.is_empty()).take(4).collect();
    let (last, leading) = parts.split_last()?;
    let is_whole = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    // Without its minutes, the second part of `12°30"` would be taken for them.
    let skips_minutes = parts.len() == 2 && (digits.ends_with(['"', '″', '”', 's']) || digits.ends_with("''"));
    let starts_well = digits.starts_with(parts[0]) && last.starts_with(|letter: char| letter.is_ascii_digit());
    if !(1..=2).contains(&leading.len()) || !leading.iter().all(is_whole) || skips_minutes || !starts_well {
        return None;
    }
    let seconds = parts.get(2).map_or(Some(0.0), |part| parse_number(part))?;
    sexagesimal(parse_number(parts[0])?, parse_number(parts[1])?, seconds).map(|angle| sign * angle)
}

fn parse_packed_dms(text: &str) -> Option<f64> {
    let (sign, digits) = split_sign(text);
    let (degrees, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    if !degrees.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let fraction = format!("{fraction:0<5}");
    let seconds = format!("{}.{}", &fraction[2..4], &fraction[4..]);
    sexagesimal(degrees.parse().ok()?, fraction[..2].parse().ok()?, seconds.parse().ok()?).map(|angle| sign * angle)
}

fn split_sign(text: &str) -> (f64, &str) {
    text.strip_prefix(['-', '−']).map_or((1.0, text.strip_prefix('+').unwrap_or(text)), |digits| (-1.0, digits))
}

/// Other programs round up to 60 seconds, so that much is taken.
fn sexagesimal(degrees: f64, minutes: f64, seconds: f64) -> Option<f64> {
    (minutes < 60.0 && seconds <= 60.0).then(|| Unit::DEGREE.to_base(degrees + minutes / 60.0 + seconds / 3600.0))
}

/// The number at the start of a quantity, and what follows it.
pub fn split_quantity(text: &str) -> (&str, &str) {
    let is_numeric = |&(at, letter): &(usize, char)| match letter {
        '0'..='9' | '.' | ',' | '+' | '-' | '−' => true,
        'e' | 'E' => at > 0 && text[at + 1..].starts_with(|next: char| next.is_ascii_digit() || "+-".contains(next)),
        _ => false,
    };
    let end = text.char_indices().find(|letter| !is_numeric(letter)).map_or(text.len(), |(at, _)| at);
    (&text[..end], text[end..].trim())
}

/// A number, and the word after it, which need not be a known unit.
pub fn split_number(text: &str) -> Option<(f64, Option<&str>)> {
    let (digits, unit) = split_quantity(text.trim());
    let is_word = unit.starts_with(|letter: char| letter.is_alphabetic() || "°%‰'\"".contains(letter));
    (unit.is_empty() || is_word).then_some((parse_number(digits)?, is_word.then_some(unit)))
}

/// A value that carries its unit, such as `5 um`, in metres, radians or the other base units of [`Measure`].
pub fn parse_quantity(text: &str, measure: impl Into<Measure>, place: &Source) -> Result<f64, Error> {
    read_quantity(text, measure.into(), None).map_err(|(cause, remedy)| Error::input(place, cause, remedy))
}

/// The parser for a flag that takes a quantity above zero.
pub fn positive(measure: Measure) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match parse_quantity(text, measure, &Source::NONE) {
        Ok(value) if value > 0.0 => Ok(value),
        Ok(_) => Err("it must be above zero".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}

/// A value in its own unit or else in `column_unit`. A refusal is a cause and a remedy.
pub fn read_quantity(text: &str, measure: Measure, column_unit: Option<Unit>) -> Result<f64, (String, String)> {
    let text = text.trim();
    let value = match (column_unit, parse_number(text)) {
        (Some(unit), Some(number)) if unit.notation == Notation::Decimal => unit.to_base(number),
        (Some(unit), _) if unit.notation == Notation::PackedSexagesimal => parse_packed_dms(text).ok_or_else(|| {
            (format!("`{text}` is no angle of the form ddd.mmss"), "keep minutes and seconds below 60".to_owned())
        })?,
        (Some(unit), Some(number)) if number.fract() == 0.0 && number.abs() <= 360.0 => unit.to_base(number),
        (Some(_), Some(_)) => {
            let remedy = "write it as 12°34'56\", or name the unit `d.mmss` or `deg`";
            return Err((format!("`{text}` could be packed minutes and seconds or decimal degrees"), remedy.into()));
        }
        (None, Some(_)) => {
            let (wanted, usual) = measure.describe();
            return Err((format!("`{text}` has no unit"), format!("give the unit of {wanted}: {usual}")));
        }
        (_, None) => with_own_unit(text, measure, column_unit)?,
    };
    if value.abs() > LARGEST_VALUE {
        return Err((format!("`{text}` is too large to be {}", measure.describe().0), "correct the value".into()));
    }
    Ok(value)
}

fn with_own_unit(text: &str, measure: Measure, column: Option<Unit>) -> Result<f64, (String, String)> {
    let (digits, name) = split_quantity(text);
    let number = parse_number(digits);
    if let (Some(number), Some(unit)) = (number, Unit::named(name, measure)) {
        let is_decimal = unit.notation == Notation::Decimal;
        return if is_decimal { Ok(unit.to_base(number)) } else { read_quantity(digits, measure, Some(unit)) };
    }
    let in_degrees = column.is_some_and(|unit| unit.to_base(1.0) == Unit::DEGREE.to_base(1.0));
    let dms = text.strip_suffix("dms");
    if measure == Measure::Angle && (in_degrees || dms.is_some() || name.starts_with(['°', 'º', '˚', 'd'])) {
        if let Some(angle) = parse_dms(dms.unwrap_or(text)) {
            return Ok(angle);
        }
        if number.is_some() && name.contains(|letter: char| letter.is_ascii_digit()) {
            let remedy = "write it as 12°34'56.7\", with minutes and seconds below 60";
            return Err((format!("`{text}` is no angle in degrees, minutes and seconds"), remedy.into()));
        }
    }
    if number.is_some() && !name.starts_with(|letter: char| letter.is_ascii_digit()) {
        return Err(Unit::refusal(name, measure));
    }
    let remedy = "write a finite number in plain digits, without thousands separators";
    Err((format!("`{text}` is not a number"), remedy.into()))
}
