//! The document of a plan. It shows no coordinate, residual or test, since nothing was measured.

use super::{CandidateGain, PlanResult, PredictedParameter, RequirementResult};
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::jobs::adjust::MeasurandResult;
use crate::jobs::adjust::document::network::{self, Network};
use crate::jobs::adjust::document::{self as adjustment, precision, readings, residuals, unknowns};
use crate::jobs::calibrate::document::parameters::size;
use crate::jobs::fit::document::frames;
use crate::report::budget::{self, MOST_BUDGETS};
use crate::report::number_format::METRES;
use crate::report::plot::{Figure, Map, Mark, Symbol};
use crate::report::positions::{AXES, length};
use crate::report::table::{Cell, Table, csv, page, shown, terminal};
use crate::report::wording::{self, degrees_of_freedom, per_cent};
use crate::report::{Document, Findings, KeyFigure, Section, ToDocument, Tone};
use crate::units::print::{self, fixed};

impl ToDocument for PlanResult {
    fn document(&self) -> Document<'_> {
        let PlanResult { network: planned, summary, .. } = self;
        let network = Network::of(planned);
        let method = &planned.method;
        let mut findings = Findings::new(summary.judgement.verdict, headline(self), &planned.diagnostics);
        findings.left_out = wording::left_out(&planned.instruments).filter(|_| self.parameters.is_empty());
        let mut record = adjustment::record(planned);
        record.particulars.measured = Some("not yet: this is a plan".to_owned());
        record.evaluation = format!(
            "Nothing was measured. The figures are predicted from the planned geometry, with {}.",
            method.stochastic_model
        );
        let extent = adjustment::extent(planned, summary.readings);
        let [significance, power] = [planned.settings.significance, planned.settings.power].map(per_cent);
        let tests =
            format!("Minimal detectable biases hold for a significance of {significance} and a power of {power}.");
        Document {
            title: "Survey plan: predicted quality",
            subject: &planned.name,
            findings,
            key_figures: key_figures(self),
            facts: vec![
                (terminal("Plan"), format!("{extent}, {}", degrees_of_freedom(summary.redundancy))),
                (shown("Datum"), method.datum.clone()),
                (page("Axes"), format!("{}; {}", method.axes, method.gravity)),
                (terminal("Uncertainty"), format!("predicted, standard (k = 1); {}", method.stochastic_model)),
                (page("Tests"), tests),
            ],
            sections: vec![
                Section::new("Requirements").table(requirements(&self.requirements)),
                Section::new("Calibration").table(parameters(&self.parameters)),
                candidates_section(self),
                network::section(network.clone()),
                weakest_section(self),
                measurands_section(&planned.measurands),
                frames::predicted_section(&planned.features, planned.settings.confidence),
                residuals::reliability_section(planned, summary.untestable),
                precision::section(network, 0),
            ],
            record,
            annexes: vec![precision::regions_annex(planned), files(self)],
            attachments: Vec::new(),
        }
    }
}

fn headline(result: &PlanResult) -> &'static str {
    match (result.summary.requirements_met, result.summary.judgement.verdict) {
        (Some(false), _) => "NOT MET: the plan will not reach the required uncertainty",
        (_, Verdict::Failed) => "FAILED: do not trust this prediction as it stands",
        (Some(true), _) => "MET: the plan will reach the required uncertainty",
        (None, _) => "PREDICTED: the plan requires no particular uncertainty",
    }
}

fn key_figures(PlanResult { network, summary, weakest_points, .. }: &PlanResult) -> Vec<KeyFigure> {
    let mut figures = vec![
        adjustment::points_figure(network),
        KeyFigure::new("Planned readings", summary.readings, degrees_of_freedom(summary.redundancy)),
        KeyFigure::new("Untestable", summary.untestable, "readings").tone(Tone::Doubtful.when(summary.untestable > 0)),
    ];
    if let Some(point) = weakest_points.first() {
        figures.push(KeyFigure::new("Largest u", print::length(point.u), format!("{}, k = 1", point.name)));
    }
    figures
}

fn requirements(requirements: &[RequirementResult]) -> Table<'_, &RequirementResult> {
    Table::of(requirements)
        .in_summary("Requirements", usize::MAX)
        .prose("Of", |found| &found.subject)
        .number("Required u", |found| Cell::Quantity(found.required, found.dimension))
        .number("Largest u", |found| Some(Cell::Quantity(found.u?, found.dimension)))
        .text(page("At"), |found| found.worst.as_deref().filter(|name| *name != found.subject))
        .prose("Verdict", |found| match found.met {
            true => "met".to_owned(),
            false => format!("missed by {}", list_names(&found.failing)),
        })
        .tone(|found| if found.met { Tone::Good } else { Tone::Bad })
        .note("Standard uncertainties; of a point in its worst direction, and in the plan's datum.")
}

fn parameters(parameters: &[PredictedParameter]) -> Table<'_, &PredictedParameter> {
    Table::of(parameters)
        .in_summary("Calibration", usize::MAX)
        .text("Instrument", |found| &found.instrument)
        .text("Parameter", |found| &found.name)
        .number("u", |found| found.u.map(|u| Cell::Worded(u, size(u, found.dimension))))
        .prose("Remark", |found| Some(format!("undetermined: {}", found.shortfall.as_ref()?.remedies.join("; "))))
        .tone(|found| Tone::Doubtful.when(found.u.is_none()))
}

fn candidate_remark(candidate: &CandidateGain) -> String {
    let new = &candidate.newly_determined;
    let remarks = [
        (candidate.requirements_met == Some(true)).then(|| "meets the requirements".to_owned()),
        (!new.is_empty()).then(|| format!("adds {}", list_names(new))),
        candidate.obstacle.clone(),
    ];
    remarks.into_iter().flatten().collect::<Vec<String>>().join("; ")
}

fn candidates_section(result: &PlanResult) -> Section<'_> {
    const SUMMARY_ROWS: usize = 10;
    let table = Table::of(&result.candidates)
        .in_summary("Candidate stations, each added alone, the best first", SUMMARY_ROWS)
        .text("Candidate", |found| &found.name)
        .number("Sights", |found| found.sights)
        .bar("Gain", |found| found.gain)
        .number("Largest u of all points", |found| length(found.largest_u))
        .number(page("Unchecked points"), |found| found.untestable_points)
        .prose("Remark", candidate_remark)
        .tone(|found| Tone::Good.when(found.requirements_met == Some(true)))
        .note("Each added alone, the best first.")
        .note("The gain is the fall in the root mean square of the uncertainties that the plan asks for.");
    Section::new("Candidate stations")
        .table(table)
        .on_page(|page| page.figures((!result.candidates.is_empty()).then(|| candidate_map(result))))
}

fn candidate_map(result: &PlanResult) -> Figure {
    let network = &result.network;
    let mark = |name, position, symbol, tone| Mark { name, position, symbol, tone, ..Mark::default() };
    let candidates = (result.candidates.iter())
        .map(|candidate| mark(&*candidate.name, candidate.position.map(Some), Symbol::Station, Tone::Doubtful));
    let stations = (network.stations.iter())
        .map(|station| mark(&*station.name, station.position.coordinates(), Symbol::Station, Tone::Plain));
    let points =
        network.points.iter().map(|point| mark(&*point.name, point.position.coordinates(), Symbol::Point, Tone::Plain));
    let details = |place: usize| result.candidates.get(place).map(candidate_remark).unwrap_or_default();
    let marks = &candidates.chain(stations).chain(points).collect::<Vec<Mark>>();
    Map { marks, sights: &[], axes: network.axes, ellipse_factor: 1.0, details: &details }
        .plan("the candidates in amber")
}

fn weakest_section(result: &PlanResult) -> Section<'_> {
    const SUMMARY_ROWS: usize = 3;
    const PAGE_READINGS: usize = 10;
    let points = Table::of(&result.weakest_points)
        .in_summary("Least certain points", SUMMARY_ROWS)
        .text("Point", |point| &point.name)
        .number("u", |point| length(point.u))
        .text("Along", |point| format!("({})", point.direction.map(|part| fixed(part, 2)).join(", ")))
        .number("Sightings", |point| point.sightings)
        .note("The least certain points, each in its worst direction.");
    let readings = readings::table(result.network.observations.iter().filter(|reading| reading.mdb.is_some()))
        .in_summary(format!("Least checked readings, beside {} untestable", result.summary.untestable), SUMMARY_ROWS)
        .page_rows(PAGE_READINGS)
        .ranked("testable readings that are least checked", |reading| -reading.redundancy.unwrap_or(0.0))
        .number(shown("r").decimals(3), |reading| reading.redundancy)
        .number("mdb", |reading| readings::size(reading, reading.mdb))
        .note("r is the redundancy number, and mdb the minimal detectable bias.");
    Section::new("Where the network is weakest").table(points).table(readings)
}

fn measurands_section(measurands: &[MeasurandResult]) -> Section<'_> {
    const SUMMARY_ROWS: usize = 12;
    let table = Table::of(measurands)
        .in_summary("Measurands", SUMMARY_ROWS)
        .prose("Measurand", |found| &found.name)
        .number("u", |found| Cell::Quantity(found.budget.u, found.budget.dimension))
        .number("U", |found| Cell::Quantity(found.budget.expanded, found.budget.dimension))
        .number(page("k").decimals(2), |found| found.budget.k)
        .prose(page("Definition"), |found| &found.definition)
        .prose(terminal("Mostly from"), |found| {
            found.budget.lines.first().map(|line| format!("{} ({:.0} %)", line.influence, 100.0 * line.share))
        });
    let subsection = |found: &MeasurandResult| Section::new(&found.name).table(budget::for_page(&found.budget));
    Section::new("Measurands")
        .table(table)
        .table(budget::file(measurands.iter().map(|found| (found.name.clone(), &found.budget))))
        .on_page(move |page| page.subsections(measurands.iter().take(MOST_BUDGETS).map(subsection)))
}

/// The points have no coordinates, so that no project takes them for measured control points.
fn files(PlanResult { network, .. }: &PlanResult) -> Section<'_> {
    let points = Table::of(&network.points)
        .file("planned-points.csv")
        .page_rows(0)
        .text(csv("name"), |point| &point.name)
        .numbers(AXES, csv("s{}").unit(METRES), |point| point.position.uncertainties());
    let readings = Table::of(&network.observations)
        .file("planned-readings.csv")
        .text(csv("station"), |reading| &reading.station)
        .text(csv("target"), |reading| &reading.target)
        .number(csv("face"), |reading| reading.face)
        .text(csv("kind"), readings::kind)
        .text(csv("unit"), readings::base_unit)
        .numbers(["u", "redundancy", "mdb"], csv("{}"), |reading| [Some(reading.u), reading.redundancy, reading.mdb]);
    Section::default().table(unknowns::with_sightings(points)).table(readings)
}
