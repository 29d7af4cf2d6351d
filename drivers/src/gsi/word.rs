//! The fixed-width words of GSI-8 and GSI-16, as files and GSI Online both use them.

use std::f64::consts::TAU;

const FOOT: f64 = 0.3048;
/// Index, information and sign.
const HEAD: usize = 7;
const NARROW: usize = HEAD + 8;
const WIDE: usize = HEAD + 16;

/// One word of a GSI line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Word<'a> {
    index: u16,
    /// Its first seven characters are ASCII.
    whole: &'a str,
}

/// Why a word cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the GSI word {word:?} {fault}")]
pub struct WordError {
    word: String,
    fault: &'static str,
}

fn refuse<T>(word: &str, fault: &'static str) -> Result<T, WordError> {
    Err(WordError { word: word.chars().take(WIDE + 1).collect(), fault })
}

/// Splits a line into its words. An empty line has none.
///
/// ```
/// let words = trunnion_drivers::gsi::words("110001+00000H66 31..06+00073493")?;
/// assert_eq!((words[0].index(), words[0].text()), (11, "H66"));
/// assert_eq!(words[1].length()?, 7.3493);
/// # Ok::<(), trunnion_drivers::gsi::WordError>(())
/// ```
pub fn words(line: &str) -> Result<Vec<Word<'_>>, WordError> {
    let line = line.trim_start();
    let starred = line.strip_prefix('*');
    let mut rest = starred.unwrap_or(line);
    let wide = starred.is_some() || rest.chars().nth(NARROW).is_some_and(|next| !next.is_whitespace());
    let width = if wide { WIDE } else { NARROW };
    let mut words = Vec::new();
    while !rest.is_empty() {
        let (whole, after) = rest.split_at(rest.char_indices().nth(width).map_or(rest.len(), |(at, _)| at));
        if whole.chars().count() < width {
            return refuse(whole, "is cut short");
        }
        if after.starts_with(|next: char| !next.is_whitespace()) {
            return refuse(rest, "is not as wide as the line's format asks");
        }
        words.push(Word::parse(whole)?);
        rest = after.trim_start();
    }
    Ok(words)
}

impl<'a> Word<'a> {
    fn parse(whole: &'a str) -> Result<Self, WordError> {
        let head = &whole.as_bytes()[..HEAD];
        let is_information = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
        if !(head[..2].iter().all(u8::is_ascii_digit) && head[2..6].iter().all(is_information)) {
            return refuse(whole, "does not start with a word index and four digits or dots");
        }
        if !matches!(head[6], b'+' | b'-') {
            return refuse(whole, "has no sign in its seventh place");
        }
        // Words 11 and 41 go on with a block number, which would pass for a third digit.
        let digits = if head[2] == b'.' || matches!(&head[..2], b"11" | b"41") { 2 } else { 3 };
        let index = head[..digits].iter().fold(0, |index, digit| index * 10 + u16::from(digit - b'0'));
        Ok(Self { index, whole })
    }

    /// The word index, such as 21 for the horizontal direction.
    pub fn index(&self) -> u16 {
        self.index
    }

    /// The 8 or 16 characters after the sign.
    pub fn data(&self) -> &'a str {
        &self.whole[HEAD..]
    }

    /// The data without its padding. A name's own leading zeros cannot be told from that.
    pub fn text(&self) -> &'a str {
        match self.data().trim().trim_start_matches('0') {
            "" if self.data().contains('0') => "0",
            text => text,
        }
    }

    /// Whether the sign is `-`.
    pub fn is_negative(&self) -> bool {
        self.whole.as_bytes()[6] == b'-'
    }

    /// Whether dashes stand in place of a value.
    pub fn is_blank(&self) -> bool {
        self.text().bytes().all(|byte| byte == b'-')
    }

    /// The unit digit; text has none.
    pub fn unit(&self) -> Option<char> {
        let unit = char::from(self.whole.as_bytes()[5]);
        (unit != '.' && !matches!(self.index, 11 | 41)).then_some(unit)
    }

    /// Whether the unit is a foot. The word does not say which; [`Self::length`] takes 0.3048 m.
    pub fn is_in_feet(&self) -> bool {
        matches!(self.unit(), Some('1' | '7'))
    }

    pub(super) fn is_typed_in(&self) -> bool {
        self.whole.as_bytes()[4] == b'1'
    }

    /// The value in metres.
    pub fn length(&self) -> Result<f64, WordError> {
        let (steps, unit) = match self.unit() {
            Some('0') => (1e3, 1.0),
            Some('1') => (1e3, FOOT),
            Some('6') => (1e4, 1.0),
            Some('7') => (1e4, FOOT),
            Some('8') => (1e5, 1.0),
            _ => return refuse(self.whole, "has no unit of length"),
        };
        Ok(self.signed(self.count()? as f64 / steps * unit))
    }

    /// The value in radians.
    pub fn angle(&self) -> Result<f64, WordError> {
        let count = self.count()?;
        let turns = match self.unit() {
            Some('2') => count as f64 / 400e5,
            Some('3') => count as f64 / 360e5,
            Some('4') => {
                let (degrees, minutes, tenths) = (count / 100_000, count / 1000 % 100, count % 1000);
                if minutes >= 60 || tenths >= 600 {
                    return refuse(self.whole, "has 60 or more minutes or seconds");
                }
                (degrees * 36_000 + minutes * 600 + tenths) as f64 / (360.0 * 36_000.0)
            }
            Some('5') => count as f64 / 6400e4,
            _ => return refuse(self.whole, "has no unit of angle"),
        };
        Ok(self.signed(turns * TAU))
    }

    fn count(&self) -> Result<u64, WordError> {
        match self.data().parse() {
            Ok(count) if !self.data().starts_with('+') => Ok(count),
            _ => refuse(self.whole, "does not hold a number"),
        }
    }

    fn signed(&self, size: f64) -> f64 {
        if self.is_negative() { -size } else { size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn word(text: &str) -> Word<'_> {
        words(text).unwrap()[0]
    }

    #[test]
    fn every_unit_has_the_scale_of_the_format_description() {
        for (text, degrees) in [
            ("21.322+03496940", 34.9694 * 0.9),
            ("21.323-03496940", -34.9694),
            ("*22.024+0000000009117510", 91.0 + 17.0 / 60.0 + 51.0 / 3600.0),
            ("21.325+16000000", 90.0),
        ] {
            assert!((word(text).angle().unwrap().to_degrees() - degrees).abs() < 1e-12, "{text}");
        }
        for (text, metres) in [
            ("86..40-00000588", -0.588),
            ("31..01+00010000", 3.048),
            ("31..06+00073493", 7.3493),
            ("31..07+00010000", 0.3048),
            ("31..08+99999999", 999.99999),
        ] {
            assert!((word(text).length().unwrap() - metres).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn block_numbers_are_not_taken_for_a_third_digit() {
        let line = "*410004+0000000000000021 531.16+0000000010130000 51....+000000000017+000 71....+00000000000----- ";
        let words = words(line).unwrap();
        assert_eq!(words.iter().map(Word::index).collect::<Vec<_>>(), [41, 531, 51, 71]);
        assert_eq!((words[0].text(), words[0].unit()), ("21", None));
        assert!(words[3].is_blank() && !words[0].is_blank());
        assert_eq!(word("110001+000Süd.1").text(), "Süd.1");
        assert_eq!(word("110001+00000000").text(), "0");
    }

    #[test]
    fn a_damaged_word_gives_no_number() {
        for line in ["31..06+0007349", "31..06+000734931", "*31..06+00073493", "31..06 00073493", "3é..06+00073493"] {
            assert!(words(line).is_err(), "{line}");
        }
        assert!(word("31..06+000734x3").length().is_err());
        assert!(word("31..06++0073493").length().is_err());
        assert!(word("31..02+00073493").length().is_err());
        assert!(word("21...6+00073493").angle().is_err());
        assert!(word("21...4+01061000").angle().is_err());
    }
}
