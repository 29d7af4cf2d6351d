//! The columns that tables of readings share: instrument, set-up, heights, reflector and centring.

use crate::diagnostics::{Code, SubjectKind};
use crate::error::{Error, Result};
use crate::formats::project_builder::{Entry, Individual, ProjectBuilder, SetupKey};
use crate::formats::table::{Column as C, Row};
use crate::instrument::Instrument;
use crate::limits;
use crate::spelling::suggest;
use crate::survey::{Centring, InstrumentId, PointId, Reflector, ReflectorId};
use crate::units::Measure::Length;

pub const COLUMNS: &[C] = &[C::Ih, C::Th, C::Reflector, C::StationCentring, C::TargetCentring, C::UIh, C::UTh];
pub const ORIGIN_COLUMNS: &[C] = &[C::Setup, C::Instrument, C::Serial, C::Compensation, C::Flags];

/// How instrument and reflector stand over their marks.
pub struct Sight {
    pub instrument_height: f64,
    pub target_height: f64,
    pub reflector: Option<ReflectorId>,
    pub centring: [Centring; 2],
}

impl Sight {
    pub fn read(row: &Row, builder: &mut ProjectBuilder) -> Result<Self> {
        let spread = |column| row.not_negative(column, Length).map(Option::unwrap_or_default);
        let reflector = row.text(C::Reflector).map(|name| reflector(row, name, builder)).transpose()?;
        let heights = [row.quantity(C::Th, Length)?.unwrap_or(0.0), reflector.map_or(0.0, |(_, height)| height)];
        if !heights.contains(&0.0) {
            let text = "both the row and its reflector have a `th`, and the two are added";
            builder.tally_line(&row.source, Code::InputInterpreted, text);
        }
        Ok(Self {
            instrument_height: row.quantity(C::Ih, Length)?.unwrap_or(0.0),
            target_height: heights[0] + heights[1],
            reflector: reflector.map(|(id, _)| id),
            centring: [
                Centring { plan: spread(C::StationCentring)?, height: spread(C::UIh)? },
                Centring { plan: spread(C::TargetCentring)?, height: spread(C::UTh)? },
            ],
        })
    }
}

fn reflector(row: &Row, name: &str, builder: &mut ProjectBuilder) -> Result<(ReflectorId, f64)> {
    if let Some(known) = builder.reflectors.get(name) {
        return Ok(*known);
    }
    let reflectors = &mut builder.project.survey.reflectors;
    if builder.has_reflector_section {
        let remedy = suggest(name, reflectors.iter().map(|reflector| reflector.name.as_str()));
        return Err(row.fault(C::Reflector, format!("`{name}` is not among the project's `reflectors`"), remedy));
    }
    let added = (reflectors.len(), 0.0);
    reflectors.push(Reflector { name: name.to_owned(), ..Reflector::default() });
    builder.reflectors.insert(name.to_owned(), added);
    // In a captured row it is the reflector whose constant the instrument has applied.
    if row.text(C::Serial).or(row.text(C::Instrument)).is_none() {
        let text = "no `reflectors` are defined, so these add no offset";
        builder.tally(&row.source, Code::CorrectionNotApplied, text, name.to_owned());
    }
    Ok(added)
}

pub fn point(row: &Row, column: C, builder: &mut ProjectBuilder) -> Result<PointId> {
    Ok(builder.project.survey.point_named(row.name(column)?, &row.source))
}

/// The points in two columns, which must differ.
pub fn ends(row: &Row, [from, to]: [C; 2], builder: &mut ProjectBuilder) -> Result<(PointId, PointId)> {
    let ends = (point(row, from, builder)?, point(row, to, builder)?);
    if ends.0 == ends.1 {
        return Err(row.fault(
            to,
            format!("{} is observed from itself", row.name(to)?),
            "correct one of the two names",
        ));
    }
    Ok(ends)
}

pub fn setup_key(row: &Row, station: PointId, instrument: Option<InstrumentId>) -> SetupKey {
    SetupKey { station, label: row.text(C::Setup).map(str::to_owned), instrument, is_cartesian: false }
}

/// The row's instrument: the project's of that name, or else `usual`, with which a captured row must then agree.
pub fn instrument(
    row: &Row,
    entry: &Entry,
    usual: Option<InstrumentId>,
    builder: &mut ProjectBuilder,
) -> Result<Option<InstrumentId>> {
    if let Some(flags) = row.text(C::Flags) {
        let case = format!("line {} ({flags})", row.source.line().unwrap_or(0));
        builder.tally(&row.source, Code::ReadingFlagged, "rows are flagged, and used all the same", case);
    }
    let named = row.text(C::Instrument).and_then(|name| builder.find_instrument(name));
    let Some(id) = entry.instrument.or(named).or(usual) else { return Ok(None) };
    if named.is_some_and(|named| named != id) {
        let cause = "the row names another of the project's instruments than the file's entry";
        return Err(row.fault(C::Instrument, cause, "take `instrument` out of the entry, or correct it"));
    }
    let stated = IDENTITY.map(|(column, _)| row.text(column).map(str::trim));
    let stated = [stated[0].filter(|_| named.is_none()), stated[1], stated[2]];
    check_identity(row, stated, &builder.project.survey.instruments[id])?;
    let id = if stated == [None; 3] { id } else { individual(row, stated, id, builder) };
    if builder.individuals.len() > limits::INSTRUMENTS {
        let cause = format!("the rows name more instruments than the limit of {}", limits::INSTRUMENTS);
        return Err(Error::limit(&row.source, cause, "check the columns `instrument`, `serial` and `compensation`"));
    }
    Ok(Some(id))
}

/// The columns that say who an instrument is, and the instrument file's keys for them.
const IDENTITY: [(C, &str); 3] = [(C::Instrument, "model"), (C::Serial, "serial"), (C::Compensation, "compensation")];

/// The place in [`IDENTITY`] of the first thing that both state, and differently.
fn disagreement(stated: [Option<&str>; 3], known: [Option<&str>; 3]) -> Option<usize> {
    let differ = |field: usize, first, second| first != second && !(field == 0 && is_same_model(first, second));
    (0..3).find(|&field| stated[field].zip(known[field]).is_some_and(|(first, second)| differ(field, first, second)))
}

fn check_identity(row: &Row, stated: [Option<&str>; 3], instrument: &Instrument) -> Result<()> {
    let known = [&instrument.model, &instrument.serial, &instrument.compensation].map(Option::as_deref);
    let Some(field) = disagreement(stated, known) else { return Ok(()) };
    let ((column, key), [stated, known]) = (IDENTITY[field], [stated, known].map(|all| all[field].unwrap_or("")));
    let cause = format!("the row has the {key} `{stated}`, but the instrument {} has `{known}`", instrument.name);
    Err(row.fault(column, cause, "use the instrument file that belongs to these readings"))
}

/// Two serial numbers or compensations under one profile have its figures in common, but not their errors.
fn individual(
    row: &Row,
    stated: [Option<&str>; 3],
    profile: InstrumentId,
    builder: &mut ProjectBuilder,
) -> InstrumentId {
    let conflict = |seen: &Individual| disagreement(stated, seen.identity.each_ref().map(Option::as_deref));
    let known = builder.individuals.iter().position(|seen| seen.profile == profile && conflict(seen).is_none());
    let place = known.unwrap_or_else(|| {
        let differing = builder.individuals.iter().find(|seen| seen.profile == profile).and_then(conflict);
        let id = differing.map_or(profile, |field| {
            let (first, value) = (builder.project.survey.instruments[profile].clone(), stated[field].unwrap_or(""));
            let id = builder.add_instrument(Instrument { name: format!("{}-{value}", first.name), ..first });
            let (key, name) = (IDENTITY[field].1, &builder.project.survey.instruments[id].name);
            let warning = format!(
                "the {key} changes to `{value}`: such rows count as another instrument, {name}, with the same stated \
                 figures and errors of its own"
            );
            builder.warn(&row.source, Code::AnotherInstrument.note(warning).about(SubjectKind::Instrument, [name]));
            id
        });
        builder.individuals.push(Individual { profile, id, identity: Default::default() });
        builder.individuals.len() - 1
    });
    let seen = &mut builder.individuals[place];
    for (kept, stated) in seen.identity.iter_mut().zip(stated).filter(|pair| pair.0.is_none()) {
        *kept = stated.map(str::to_owned);
    }
    seen.id
}

/// `Leica AT403` is `AT403`: a model may come with its maker, or with its variant.
fn is_same_model(first: &str, second: &str) -> bool {
    let within = |long: &str, short: &str| {
        let has = |word: &str| long.split([' ', '_']).any(|other| other.eq_ignore_ascii_case(word));
        short.split([' ', '_']).all(has)
    };
    within(first, second) || within(second, first)
}
