//! One line of a GSI file, as what it says of the survey.

use std::f64::consts::TAU;

use trunnion_drivers::gsi::{Word, WordError, words};

use crate::error::{Error, Result, Source};
use crate::units::{MM, parse_number};

/// What a line holds, in metres and radians.
#[derive(Debug, Default)]
pub struct Block<'a> {
    /// Word 11.
    pub name: Option<&'a str>,
    /// Word 16, or the name in a station's code block.
    pub station: Option<&'a str>,
    /// hz, v and sd.
    pub readings: [Option<f64>; 3],
    pub horizontal_distance: Option<f64>,
    pub height_difference: Option<f64>,
    pub target_position: [Option<f64>; 3],
    pub station_position: [Option<f64>; 3],
    pub target_height: Option<f64>,
    pub instrument_height: Option<f64>,
    pub in_feet: bool,
    /// A code that marks neither a station nor a target height.
    pub other_code: bool,
    pub unknown_words: Vec<u16>,
}

impl<'a> Block<'a> {
    pub fn parse(line: &'a str, source: &Source) -> Result<Self> {
        let damaged = |fault: WordError| Error::input(source, fault.to_string(), "mend the line, or export it again");
        let words = words(line).map_err(damaged)?;
        let mut block = Self::default();
        for (place, word) in words.iter().enumerate() {
            let index = word.index();
            if matches!(index, 330..=336 | 571..=574) {
                let cause = format!("word {index} is a digital level's, which is not read");
                return Err(Error::input(source, cause, "export the height differences as a table"));
            }
            if matches!(index, 11..=33 | 81..=88) && words[..place].iter().any(|earlier| earlier.index() == index) {
                return Err(Error::input(source, format!("word {index} comes twice"), "give each block its own line"));
            }
            block.take(word).map_err(damaged)?;
        }
        block.take_code(&words, source)?;
        block.check(source)
    }

    /// A line with a direction alone may be a station's, where it sets the circle.
    pub fn is_shot(&self) -> bool {
        let beyond_direction = [self.readings[1], self.readings[2], self.horizontal_distance, self.height_difference];
        beyond_direction != [None; 4] || (self.readings[0].is_some() && self.station_position == [None; 3])
    }

    fn take(&mut self, word: &Word<'a>) -> std::result::Result<(), WordError> {
        let index = usize::from(word.index());
        let length = match index {
            11 | 16 => {
                *(if index == 11 { &mut self.name } else { &mut self.station }) = Some(word.text());
                return Ok(());
            }
            _ if word.is_blank() => return Ok(()),
            21 | 22 => return word.angle().map(|angle| self.readings[index - 21] = Some(angle)),
            31 => &mut self.readings[2],
            32 => &mut self.horizontal_distance,
            33 => &mut self.height_difference,
            81..=83 => &mut self.target_position[index - 81],
            84..=86 => &mut self.station_position[index - 84],
            87 => &mut self.target_height,
            88 => &mut self.instrument_height,
            // Names, times, codes, remarks, and corrections that the readings already hold.
            12 | 13 | 17..=19 | 25 | 41..=49 | 51..=53 | 58 | 59 | 71..=79 | 95 | 531 | 538 => return Ok(()),
            560..=562 | 590..=595 | 913 | 914 => return Ok(()),
            _ => {
                self.unknown_words.push(word.index());
                return Ok(());
            }
        };
        *length = Some(word.length()?);
        self.in_feet |= word.is_in_feet();
        Ok(())
    }

    /// By a common convention, code 2 or 21 names a station and its height, and code 3 a target height.
    fn take_code(&mut self, words: &[Word<'a>], source: &Source) -> Result<()> {
        let find = |index: u16| words.iter().find(|word| word.index() == index && !word.is_blank());
        let height = |index: u16| find(index).map(|word| coded_height(word, source)).transpose();
        match (find(41).filter(|_| self.name.is_none()).map(Word::text), find(42)) {
            (Some("2" | "21"), Some(name)) => (self.station, self.instrument_height) = (Some(name.text()), height(43)?),
            (Some("3"), Some(_)) => self.target_height = height(42)?,
            (code, _) => self.other_code = code.is_some(),
        }
        Ok(())
    }

    fn check(mut self, source: &Source) -> Result<Self> {
        let distances = [self.readings[2], self.horizontal_distance];
        if distances.iter().flatten().any(|&distance| distance < 0.0) {
            return Err(Error::input(source, "the distance is negative", "correct or remove the line"));
        }
        if self.readings[1].is_some_and(|v| v < 0.0) {
            let cause = "the vertical angle is negative, so it counts from the horizon";
            return Err(Error::input(source, cause, "export the job with zenith angles"));
        }
        // Zeros stand where no distance was taken, and in all that would have followed from it.
        if distances.iter().flatten().next() == Some(&0.0) {
            (self.readings[2], self.horizontal_distance, self.height_difference) = (None, None, None);
            self.target_position = [None; 3];
        }
        self.readings[0] = self.readings[0].map(|hz| hz.rem_euclid(TAU));
        for [east, north, _] in [self.target_position, self.station_position] {
            if east.is_some() != north.is_some() {
                return Err(Error::input(source, "east and north do not both stand in the line", "add the other"));
            }
        }
        Ok(self)
    }
}

/// Typed in as text: whole millimetres, or metres with a decimal point.
fn coded_height(word: &Word, source: &Source) -> Result<f64> {
    let unit = if word.data().contains(['.', ',']) { 1.0 } else { MM };
    let typed = || parse_number(word.data()).map(|size| if word.is_negative() { -size } else { size } * unit);
    word.length().ok().or_else(typed).ok_or_else(|| {
        let cause = format!("the height `{}` in word {} of the code block is not a number", word.text(), word.index());
        Error::input(source, cause, "write it in millimetres, such as 1538")
    })
}
