//! The document of a comparison of two epochs.

use nalgebra::Matrix3;

use super::{ComparisonResult, CongruenceTest, Displacement, EpochAccount, GroupMotion, Movement};
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::gum::filled;
use crate::report::number_format::{METRES, MICRORADIANS, NumberFormat};
use crate::report::plot::{Figure, Map, Mark, Symbol};
use crate::report::positions::AXES;
use crate::report::table::{Cell, Heading, Table, csv, largest, page, shown, terminal};
use crate::report::wording::{self, per_cent};
use crate::report::{Document, Findings, KeyFigure, Record, Section, ToDocument, Tone};
use crate::survey::{Conditions, InstrumentUsed};
use crate::units::print::{self, counted, two_digits};

impl ToDocument for ComparisonResult {
    fn document(&self) -> Document<'_> {
        let (gravity, headline) = headline(self);
        let record = record(self);
        let findings = Findings::new(gravity, headline, &self.diagnostics);
        let worst = points(self, |_| true)
            .in_summary("Most significant displacements, second epoch minus first", self.summary.moved.clamp(3, 12))
            .page_rows(0);
        let all = points(self, |_| true).file("displacements.csv");
        Document {
            title: "Comparison of two epochs",
            subject: &self.name,
            findings: Findings { left_out: wording::left_out(&record.instruments), ..findings },
            key_figures: key_figures(self),
            facts: facts(self),
            sections: vec![
                Section::new("Displacements").table(worst).on_page(|page| page.figures(maps(self, |_| true))),
                Section::new("Points that moved").table(points(self, |point| point.moved)),
                Section::new("Groups as rigid bodies").table(groups(self)),
                Section::new("The points that did not move, enlarged").on_page(|page| match hides_the_others(self) {
                    true => page.figures(maps(self, |point| !point.moved)),
                    false => page,
                }),
                Section::new("The epochs").table(epochs(self)),
            ],
            record,
            annexes: vec![Section::new("Annex: all displacements").table(all)],
            attachments: Vec::new(),
        }
    }
}

/// The first line, and how grave it is.
fn headline(result: &ComparisonResult) -> (Verdict, String) {
    let summary = &result.summary;
    let count = |count: usize, state: &str| match count {
        0 => String::new(),
        count => format!("; {} {state}", counted(count, "group")),
    };
    let deformed: Vec<&str> = result.groups.iter().filter(|group| group.deformed).map(|group| &*group.name).collect();
    let groups = count(result.groups.iter().filter(|group| group.moved && !group.deformed).count(), "moved as a body")
        + &count(deformed.len(), &format!("changed shape ({})", list_names(&deformed)));
    match (summary.judgement.verdict, summary.movement) {
        (Verdict::Failed, _) => (Verdict::Failed, "FAILED: do not trust this comparison as it stands".to_owned()),
        (_, Movement::Found) => {
            (Verdict::Check, format!("MOVED: {} of {}{groups}", summary.moved, counted(summary.points, "point")))
        }
        (_, Movement::Unlocated) => {
            (Verdict::Check, "CHECK: the global test fails, but no point stands out".to_owned())
        }
        (verdict, Movement::None) => (verdict, "STABLE: nothing moved by more than chance explains".to_owned()),
    }
}

fn facts(result: &ComparisonResult) -> Vec<(Heading, String)> {
    let summary = &result.summary;
    let shared = match &result.shared_calibrations[..] {
        [] => "the epochs' errors are independent".to_owned(),
        names => format!("the calibration errors of {} are the same in both epochs", list_names(names)),
    };
    let factor = match result.coverage.dof {
        Some(_) => format!("with the estimated variance factor {:.3}", summary.covariance_scale),
        None => "as stated".to_owned(),
    };
    let [alarms, power] = [summary.significance, summary.power].map(per_cent);
    let stable = format!("{} of {}", summary.stable, counted(summary.candidates, "candidate"));
    let by_chance = print::two_digits(summary.significance * summary.points as f64);
    let mut facts = vec![
        ("Global test", test_text(summary.global_test)),
        ("Stable", format!("{stable}; {}", test_text(summary.stable_test))),
        ("Frames", format!("may differ by {}", result.frames)),
        ("Axes", result.epochs[0].method.axes.to_string()),
        ("Covariances", format!("{factor}; {shared}")),
        ("Point tests", format!("false alarms {alarms} each, so {by_chance} expected in all; power {power}")),
    ];
    for (epoch, label) in result.epochs.iter().zip(["First only", "Second only"]) {
        facts.extend((!epoch.unmatched.is_empty()).then(|| (label, list_names(&epoch.unmatched))));
    }
    facts.into_iter().map(|(label, text)| (shown(label), text)).collect()
}

fn test_text(test: Option<CongruenceTest>) -> String {
    test.map_or("nothing to test".to_owned(), |test| {
        let word = if test.passed { "congruent" } else { "NOT congruent" };
        let dimensions = counted(test.dimensions, "dimension");
        format!("{word}: χ² {:.1} (limit {:.1}) in {dimensions}", test.statistic, test.critical)
    })
}

fn point_state(point: &Displacement) -> &'static str {
    match (point.moved, point.stable) {
        (true, _) => "moved",
        (_, true) => "stable",
        _ => "no movement found",
    }
}

fn group_state(group: &GroupMotion) -> &'static str {
    match (group.moved, group.deformed, group.test) {
        (_, true, _) => "changed shape",
        (true, ..) => "moved",
        (.., None) => "not tested",
        _ => "no movement found",
    }
}

fn length_format(result: &ComparisonResult) -> NumberFormat {
    NumberFormat::suiting(result.displacements.iter().filter_map(|point| point.smallest_detectable))
}

fn key_figures(result: &ComparisonResult) -> Vec<KeyFigure> {
    let ComparisonResult { summary, displacements: points, .. } = result;
    let moved = KeyFigure::new("Points moved", summary.moved, format!("of {} in both epochs", summary.points));
    let stable = KeyFigure::new("Stable points", summary.stable, "carry the datum");
    let mut figures = vec![moved.tone(Tone::Doubtful.when(summary.moved > 0)), stable];
    if let Some(test) = summary.global_test {
        let (word, tone) = if test.passed { ("yes", Tone::Good) } else { ("no", Tone::Doubtful) };
        let note = format!("χ² {:.1}, limit {:.1}", test.statistic, test.critical);
        figures.push(KeyFigure::new("Congruent", word, note).tone(tone));
    }
    for point in largest(points.iter().filter(|point| point.moved), 1, |point| point.shift.length()) {
        figures.push(KeyFigure::new("Largest movement", print::length(point.shift.length()), &point.name));
    }
    if let Some(size) = points.iter().filter_map(|point| point.smallest_detectable).reduce(f64::max) {
        let note = format!("at the weakest point\npower {}", per_cent(summary.power));
        figures.push(KeyFigure::new("Detectable", print::length(size), note));
    }
    figures
}

/// At the scale of the longest arrow, most ellipses are dots.
fn hides_the_others(result: &ComparisonResult) -> bool {
    let points = || result.displacements.iter();
    let longest = points().filter(|point| point.moved).map(|point| point.shift.length()).fold(0.0, f64::max);
    let dots =
        points().filter(|point| !point.moved && point.smallest_detectable.is_some_and(|size| 8.0 * size < longest));
    2 * dots.count() > result.summary.points - result.summary.moved
}

fn maps(result: &ComparisonResult, has_arrow: fn(&Displacement) -> bool) -> [Figure; 2] {
    let marks = result.displacements.iter().map(|point| Mark {
        name: &point.name,
        position: point.position,
        symbol: if point.stable { Symbol::Datum } else { Symbol::Point },
        covariance: has_arrow(point).then(|| Matrix3::from(point.covariance)),
        arrow: has_arrow(point).then(|| filled(point.shift.components())),
        tone: Tone::Bad.when(point.moved),
    });
    let details = |place: usize| {
        let point = &result.displacements[place];
        let line = |axis: usize| {
            let [value, u] = [point.shift.components()[axis]?, point.uncertainties()[axis]?].map(print::length);
            Some(format!("d{} {value}, u {u}", AXES[axis]))
        };
        (0..3).filter_map(line).chain([point_state(point).to_owned()]).collect::<Vec<String>>().join("\n")
    };
    let marks = &marks.collect::<Vec<Mark>>();
    let level = per_cent(result.coverage.confidence);
    let content =
        format!("displacements and their {level} ellipses; red points moved, and the stable ones are the datum");
    Map { marks, sights: &[], axes: result.axes, ellipse_factor: result.coverage.ellipse, details: &details }
        .figures(&content)
}

fn ratio(test: Option<CongruenceTest>) -> Option<f64> {
    test.map(|_| CongruenceTest::ratio(test))
}

fn statistic_and_limit(test: Option<CongruenceTest>) -> [Option<f64>; 2] {
    [test.map(|test| test.statistic), test.map(|test| test.critical)]
}

fn points(result: &ComparisonResult, is_listed: fn(&&Displacement) -> bool) -> Table<'_, &Displacement> {
    let format = length_format(result);
    let k = result.coverage.interval;
    Table::of(result.displacements.iter().filter(is_listed))
        .ranked("that are most significant", |point| CongruenceTest::ratio(point.test))
        .text(shown("Point").csv("name"), |point| &point.name)
        .numbers(AXES, shown("d{}").csv("d{}").unit(format), |point| point.shift.components())
        .numbers(AXES, csv("s{}").unit(METRES), Displacement::uncertainties)
        .numbers(AXES, page("U(d{})").unit(format.two_digits()), move |point| point.uncertainties().map(|u| Some(k * u?)))
        .number(shown("Detectable").csv("smallest_detectable").unit(format.two_digits()), |point| point.smallest_detectable)
        .number(shown("χ² / limit").decimals(2), |point| ratio(point.test))
        .numbers(["statistic", "critical"], csv("{}"), |point| statistic_and_limit(point.test))
        .text(csv("moved"), |point| point.moved)
        .text(csv("stable"), |point| point.stable)
        .text(page("Group").csv("group"), |point| &point.group)
        .text("State", point_state)
        .tone(|point| Tone::Bad.when(point.moved))
        .note(format!(
            "Second epoch minus first, against the other stable points; U = k u with k = {k:.2}. A movement of the detectable \
             size is found with a chance of {} or more, whatever its direction. The test uses the whole ellipsoid, so it may \
             find a smaller movement, even one whose components all lie within U.",
            per_cent(result.summary.power)
        ))
}

fn groups(result: &ComparisonResult) -> Table<'_, &GroupMotion> {
    const SUMMARY_ROWS: usize = 6;
    let for_shifts = NumberFormat::suiting(result.groups.iter().flat_map(|group| group.u_shift).flatten());
    let mut table = Table::of(&result.groups)
        .file("groups.csv")
        .in_summary("Groups", SUMMARY_ROWS)
        .ranked("groups that are most significant", |group| {
            CongruenceTest::ratio(group.test).max(CongruenceTest::ratio(group.shape_test))
        })
        .text(shown("Group").csv("name"), |group| &group.name)
        .number(csv("points"), |group| group.points);
    for (place, name) in ["dx", "dy", "dz", "rx", "ry", "rz"].into_iter().enumerate() {
        let format = if place < 3 { for_shifts } else { MICRORADIANS };
        let with_expanded = move |(value, u): (f64, f64)| {
            let expanded = result.coverage.interval * u;
            Cell::Worded(value, format!("{} ± {}", format.beside(value, expanded), format.two_digits().text(expanded)))
        };
        table = table
            .number(page(name).unit(format), move |group| group.components()[place].map(with_expanded))
            .number(terminal(name).csv(name).unit(format), move |group| Some(group.components()[place]?.0))
            .number(csv(format!("u_{name}")).unit(format), move |group| Some(group.components()[place]?.1));
    }
    table
        .numbers(["Motion", "Shape"], page("{}").decimals(2), |group| [group.test, group.shape_test].map(ratio))
        .numbers(["statistic", "critical"], csv("{}"), |group| statistic_and_limit(group.test))
        .text(csv("moved"), |group| group.moved)
        .numbers(["statistic", "critical"], csv("shape_{}"), |group| statistic_and_limit(group.shape_test))
        .text(csv("deformed"), |group| group.deformed)
        .prose("State", group_state)
        .tone(|group| Tone::Bad.when(group.moved || group.deformed))
        .note("The shift of each group's centre and its right-handed rotation about the axes, with U.")
        .note("Motion and shape are each test's χ² over its limit.")
}

fn epochs(result: &ComparisonResult) -> Table<'_, (&str, &EpochAccount)> {
    Table::of(["first", "second"].into_iter().zip(&result.epochs))
        .text("Epoch", |(which, _)| which)
        .prose("Name", |(_, epoch)| &epoch.name)
        .number("Readings", |(_, epoch)| epoch.summary.readings)
        .number("Rejected", |(_, epoch)| epoch.summary.rejected)
        .number("Redundancy", |(_, epoch)| epoch.summary.redundancy)
        .number("Variance factor", |(_, epoch)| epoch.summary.variance_factor.map(two_digits))
        .text("Global test", |(_, epoch)| Some(if epoch.summary.global_test?.passed { "passed" } else { "FAILED" }))
        .note("Each adjusted by itself as a free network.")
}

fn record(result: &ComparisonResult) -> Record {
    let [first, second] = &result.epochs;
    let of_epoch = |epoch: &EpochAccount, which: &str| -> Vec<InstrumentUsed> {
        let named =
            |own: &InstrumentUsed| InstrumentUsed { name: format!("{} ({which} epoch)", own.name), ..own.clone() };
        epoch.instruments.iter().map(named).collect()
    };
    let times = first.conditions.time.clone().zip(second.conditions.time.clone());
    Record {
        particulars: result.report.clone(),
        conditions: Conditions { time: times.map(|([start, _], [_, end])| [start, end]), ..Conditions::default() },
        instruments: [of_epoch(first, "first"), of_epoch(second, "second")].concat(),
        evaluation: "Joint least-squares adjustment of both epochs, with a robust search for the stable points.".into(),
        coverage: wording::coverage(&result.coverage),
        decision_rule: Some("A point or group is called moved where its χ² exceeds the limit of its test.".to_owned()),
        settings: Record::settings_of(&first.settings),
        inputs: [&first.inputs[..], &second.inputs[..]].concat(),
    }
}
