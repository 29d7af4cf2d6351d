//! Which shots a request means.

use super::Options;
use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Error, Result, list_names};
use crate::survey::{Observation, SetupId, Shot, Survey};

/// The set-up, which has polar shots.
pub fn find_setup(survey: &Survey, request: &Options) -> Result<SetupId> {
    let mut polar: Vec<SetupId> = all_shots(survey).map(|shot| shot.setup).collect();
    polar.sort_unstable();
    polar.dedup();
    let station = |id: &SetupId| &*survey.points[survey.setups[*id].station].name;
    let label = |id: &SetupId| survey.setups[*id].label.as_deref();
    let named = |id: &SetupId| request.station.as_deref().is_none_or(|name| station(id) == name);
    let over_station: Vec<SetupId> = polar.iter().copied().filter(named).collect();
    let labelled = |id: &SetupId| request.setup.as_deref().is_none_or(|wanted| label(id).unwrap_or("") == wanted);
    let found: Vec<SetupId> = over_station.iter().copied().filter(labelled).collect();
    let stations =
        || format!("give --station with one of: {}", list_names(&polar.iter().map(station).collect::<Vec<_>>()));
    let labels = || list_names(&over_station.iter().map(|id| label(id).unwrap_or("\"\"")).collect::<Vec<_>>());
    let name = request.station.as_deref().unwrap_or("the station");
    let (cause, remedy) = match found[..] {
        [setup] => return Ok(setup),
        _ if polar.is_empty() => {
            ("the input has no polar readings".to_owned(), "give a table with hz, v and sd".to_owned())
        }
        _ if over_station.is_empty() => (format!("there is no station {name} with polar readings"), stations()),
        [first, ..] if found.iter().any(|id| station(id) != station(&first)) => {
            ("the input has several stations".to_owned(), stations())
        }
        [first, ..] if found.iter().all(|id| label(id) == label(&first)) => (
            format!("{name} was set up several times under one name"),
            "tell them apart in a `setup` column".to_owned(),
        ),
        [] => (format!("{name} has no such set-up"), format!("give --setup with one of: {}", labels())),
        _ => (format!("{name} has several set-ups"), format!("give --setup with one of: {}", labels())),
    };
    Err(Error::request(cause, remedy))
}

/// The set-up's complete shots to the targets that are asked for, and a warning about the others.
pub fn find_shots<'a>(
    survey: &'a Survey,
    setup: SetupId,
    targets: &[String],
) -> Result<(Vec<&'a Shot>, Option<Diagnostic>)> {
    let name = |shot: &Shot| &*survey.points[shot.target].name;
    let of_setup: Vec<&Shot> = all_shots(survey).filter(|shot| shot.setup == setup).collect();
    let wanted =
        of_setup.iter().copied().filter(|shot| targets.is_empty() || targets.iter().any(|target| target == name(shot)));
    let (complete, partial): (Vec<&Shot>, Vec<&Shot>) =
        wanted.partition(|shot| shot.readings.iter().all(Option::is_some));
    let unseen = targets.iter().find(|target| !complete.iter().any(|shot| name(shot) == *target));
    if unseen.is_some() || complete.is_empty() {
        let target = unseen.map_or("any target", String::as_str);
        let cause = format!("{} has no shot with hz, v and sd to {target}", survey.setup_name(setup));
        let seen: Vec<&str> = of_setup.iter().map(|shot| name(shot)).collect();
        return Err(Error::request(cause, format!("check the name and its row; it sights {}", list_names(&seen))));
    }
    let places: Vec<String> = partial.iter().map(|shot| format!("{} ({})", name(shot), shot.source)).collect();
    let warning = format!("shots that lack hz, v or sd give no point, and are left out: {}", list_names(&places));
    let sources = partial.iter().map(|shot| &shot.source);
    Ok((complete, (!partial.is_empty()).then(|| Code::ObservationLeftOut.note(warning).about_places(sources))))
}

fn all_shots(survey: &Survey) -> impl Iterator<Item = &Shot> {
    survey.observations.iter().filter_map(Observation::as_shot)
}
