//! When the observations were made.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::Survey;

impl Survey {
    /// As its row states it.
    pub fn time_of(&self, observation: usize) -> Option<&str> {
        let place = self.times.binary_search_by_key(&observation, |(index, _)| *index).ok()?;
        Some(&self.times[place].1)
    }

    /// Puts observations in the order of their times, if all have one in ISO 8601.
    pub fn sort_by_time(&self, observations: &mut [usize]) {
        let timed = observations.iter().map(|&index| Some((instant(self.time_of(index)?)?, index)));
        let Some(mut timed) = timed.collect::<Option<Vec<_>>>() else { return };
        timed.sort_by_key(|(instant, _)| *instant);
        observations.iter_mut().zip(timed).for_each(|(place, (_, index))| *place = index);
    }
}

/// Of a time as ISO 8601 writes it, with or without its date and its zone.
fn instant(time: &str) -> Option<Timestamp> {
    let in_utc = |local: DateTime| Offset::UTC.to_timestamp(local).ok();
    let local = || time.parse().ok().or_else(|| Some(Date::ZERO.to_datetime(time.parse().ok()?)));
    time.parse().ok().or_else(|| in_utc(local()?))
}
