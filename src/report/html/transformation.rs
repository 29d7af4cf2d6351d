//! The report of a best fit, of moves against design values, or of a change of datum.

use super::adjustment::{decision_rules, with_coordinates};
use super::{Map, Mark, Page, Record, Section, Symbol, Table, Tone, all_or_worst};
use crate::error::Result;
use crate::jobs::transform::{GroupMove, PointMove, Purpose, TransformationResult, TransformedPoint};
use crate::report::budget_table::per_cent;
use crate::report::transformation_summary::{
    MILLIRADIAN, group_badness, group_verdict, headline, length_unit, move_badness, moves_title, parameter_texts,
    remark,
};
use crate::units::print::{self, counted, fixed, two_digits};

pub fn file(result: &TransformationResult) -> Result<(String, Vec<u8>)> {
    let title = match result.settings.purpose {
        Purpose::BestFit => "Best-fit report",
        Purpose::Nominal => "Alignment report",
        Purpose::Datum => "Change of datum",
    };
    let (mut page, summary) = (Page::new(title, &result.name), &result.summary);
    page.verdict(
        summary.judgement.verdict,
        headline(result),
        &summary.judgement.attention,
        result.diagnostics.warnings(),
    );
    add_key_figures(&mut page, result);
    page.add(groups_section(result));
    page.add(moves_section(result));
    page.add(parameters_section(result));
    page.annex(points_annex(result));
    page.file(&record(result))
}

fn add_key_figures(page: &mut Page, result: &TransformationResult) {
    let summary = &result.summary;
    page.key_figure("Points", result.points.len().to_string(), "transformed", Tone::Plain);
    let note = format!("of {}, {} rejected", counted(summary.common, "common point"), summary.rejected);
    page.key_figure("In the fit", summary.used.to_string(), note, Tone::Doubtful.when(summary.rejected > 0));
    page.key_figure(
        "Rms",
        print::length(summary.rms),
        format!("{} of freedom", counted(summary.redundancy, "degree")),
        Tone::Plain,
    );
    if let Some((test, factor)) = summary.global_test.zip(summary.variance_factor) {
        page.global_test(test, factor);
    }
    let decisions: Vec<Tone> = result.decisions().map(Tone::from).collect();
    if let Some(&worst) = decisions.iter().max() {
        let failed = decisions.iter().filter(|tone| **tone == Tone::Bad).count();
        page.key_figure("Out of tolerance", failed.to_string(), format!("of {} judged", decisions.len()), worst);
    }
}

fn groups_section(result: &TransformationResult) -> Section {
    let (groups, note) = all_or_worst(&result.groups, group_badness, "groups that are furthest off", "groups.csv");
    let (unit, k) = (length_unit(result), result.coverage.interval);
    let heading = |name: &str, place: usize| if place < 3 { unit.heading(name) } else { format!("{name} [mrad]") };
    let size = |place: usize| if place < 3 { unit.size } else { MILLIRADIAN };
    let value = |place: usize, value: f64| if place < 3 { unit.length(value) } else { fixed(value / MILLIRADIAN, 3) };
    let begin = || Table::of(&groups).text("Group", |group| group.name.clone());
    let (mut moves, mut limits) = (begin(), begin());
    for (place, name) in GroupMove::COMPONENTS.into_iter().enumerate() {
        moves = moves.number(&heading(name, place), |group| group.components()[place].map(|found| value(place, found)));
        limits = limits.text(&heading(name, place), |group| {
            let expanded = group.u[place].map(|u| two_digits(k * u / size(place)));
            let limit = group.tolerances[place].map(|limit| format!("(±{})", print::three_digits(limit / size(place))));
            expanded.into_iter().chain(limit).reduce(|first, second| format!("{first} {second}"))
        });
    }
    let moves = moves
        .number(&unit.heading("Misfit"), |group| unit.length(group.misfit))
        .text("Frame", |group| (!group.has_design_frame).then_some("centre"))
        .prose("Verdict", |group| group_verdict(group))
        .tone(|group| group_tone(group))
        .note(note)
        .note("The move that brings each group to its design position, at the origin of its frame: along the frame's x, y and z, and about them by the right hand. The misfit is the most that this leaves at a fiducial. An empty cell is not determined.");
    let mut section = Section::new("Moves of groups");
    section.table(moves);
    if groups.iter().any(|group| group.u != [None; 6] || group.decision.is_some()) {
        section
            .heading("Their uncertainties and tolerances")
            .table(limits.note(format!("U = k u with k = {k:.2}, and in brackets the tolerance.")));
    }
    section
}

fn group_tone(group: &GroupMove) -> Tone {
    group.decision.map_or(Tone::Plain, Tone::from).max(Tone::Doubtful.when(group.is_misshapen()))
}

fn tone(one: &PointMove, purpose: Purpose) -> Tone {
    let is_doubted = one.rejected || (purpose == Purpose::BestFit && one.fails_its_test());
    one.decision.map_or(Tone::Plain, Tone::from).max(Tone::Doubtful.when(is_doubted))
}

fn moves_section(result: &TransformationResult) -> Section {
    let (purpose, k) = (result.settings.purpose, result.coverage.interval);
    let (moves, note) =
        all_or_worst(&result.moves, |one| move_badness(one, purpose), "points that fit worst", "moves.csv");
    let unit = length_unit(result);
    let mut table = Table::of(&moves).note(note).text("Point", |one| one.name.clone());
    for (axis, name) in ["dx", "dy", "dz"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |one| one.components()[axis].map(|value| unit.length(value)));
    }
    for (axis, name) in ["U(dx)", "U(dy)", "U(dz)"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |one| one.u[axis].map(|u| unit.uncertainty(k * u)));
    }
    let test = |one: &PointMove| one.test.filter(|_| purpose == Purpose::BestFit);
    let limits = moves
        .iter()
        .find(|one| one.decision.is_some())
        .map(|one| one.tolerances.into_iter().flatten().map(|limit| format!("±{}", print::length(limit))));
    let table = table
        .number("Test", |one| test(one).map(|test| fixed(test.statistic, 1)))
        .number("Limit", |one| test(one).map(|test| fixed(test.critical, 1)))
        .text("Group", |one| one.group.clone())
        .text("In the fit", |one| (purpose == Purpose::Nominal && one.used).then_some("yes"))
        .text("Remark", |one| Some(remark(one, purpose)).filter(|text| !text.is_empty()))
        .tone(|one| tone(one, purpose))
        .note(limits.map_or(String::new(), |limits| {
            format!("Tolerances along the axes: {}.", limits.collect::<Vec<_>>().join(", "))
        }));
    let mut section = Section::new(moves_title(purpose));
    add_maps(&mut section, result);
    section.table(table);
    section
}

fn add_maps(section: &mut Section, result: &TransformationResult) {
    let purpose = result.settings.purpose;
    let of_fit = if purpose == Purpose::Datum { Symbol::Datum } else { Symbol::Control };
    let by_name: foldhash::HashMap<&str, &PointMove> = result.moves.iter().map(|one| (&*one.name, one)).collect();
    let move_of = |place: usize| by_name.get(&*result.points[place].name).copied();
    let of_groups: foldhash::HashMap<&str, Tone> = (result.groups.iter().filter(|group| group.has_design_frame))
        .map(|group| (&*group.name, group_tone(group)))
        .collect();
    let mark = |(place, point)| {
        let (point, one): (&TransformedPoint, _) = (point, move_of(place));
        let of_group = one.and_then(|one| of_groups.get(one.group.as_deref()?).copied());
        let shown = one.filter(|one| !one.rejected && purpose != Purpose::Datum);
        Mark {
            name: &point.name,
            position: point.coordinates(),
            symbol: if one.is_some_and(|one| one.used) { of_fit } else { Symbol::Point },
            covariance: if purpose == Purpose::Datum { point.covariance } else { shown.and_then(|one| one.covariance) }
                .map(Into::into),
            arrow: shown.map(|one| one.components().map(|value| value.unwrap_or(0.0)).into()),
            tone: one.map_or(Tone::Plain, |one| tone(one, purpose).max(of_group.unwrap_or_default())),
        }
    };
    let details = |place: usize| {
        move_of(place).map_or(String::new(), |one| format!("{} {}", print::length(one.length()), remark(one, purpose)))
    };
    let marks = result.points.iter().enumerate().map(mark).collect();
    let map = Map {
        marks,
        sights: Vec::new(),
        axes: result.axes,
        ellipse_factor: result.coverage.ellipse,
        details: &details,
    };
    let ellipses = format!("{} ellipses", per_cent(result.coverage.confidence));
    let content = match purpose {
        Purpose::Datum => format!("{ellipses} in the new datum"),
        _ => format!("arrows towards the target and their {ellipses}; the fit rests on the control points"),
    };
    for figure in map.figures(&content) {
        section.figure(figure);
    }
}

fn parameters_section(result: &TransformationResult) -> Section {
    let rows: Vec<_> =
        result.parameters.iter().map(|one| (&one.name, parameter_texts(one, result.coverage.interval))).collect();
    let parameters = Table::of(&rows)
        .text("Parameter", |row| row.0.as_str())
        .number("Value", |row| row.1[0].as_str())
        .number("U", |row| row.1[1].as_str())
        .text("Unit", |row| row.1[2].as_str())
        .note("target = t + Rz Ry Rx S source. A scale is its departure from 1.");
    let mut matrix = Table::of(&result.matrix);
    for (column, name) in ["× x", "× y", "× z", "× 1 m"].into_iter().enumerate() {
        matrix = matrix.number(name, |row| fixed(row[column], if column < 3 { 12 } else { 7 }));
    }
    let mut section = Section::new("Transformation");
    section.table(parameters).table(matrix.note("The rows of the 4 × 4 matrix give the target's x, y, z and 1."));
    let list = |values: [f64; 4], text: fn(f64) -> String| values.map(text).join(", ");
    let quaternion = result.quaternion.map(|values| ("Quaternion w, x, y, z", list(values, |value| fixed(value, 10))));
    let uncertainties = result.u_quaternion.map(|values| ("Their u", list(values, |u| format!("{u:.1e}"))));
    section.facts(quaternion.into_iter().chain(uncertainties));
    section
}

fn points_annex(result: &TransformationResult) -> Section {
    let variance = |point: &TransformedPoint| point.uncertainties().into_iter().flatten().map(|u| u * u).sum();
    let (points, note) = all_or_worst(&result.points, variance, "points that are least certain", "points.csv");
    let table = Table::of(&points).note(note).text("Point", |point| point.name.clone());
    let table = if points
        .iter()
        .all(|point| point.coordinates().map(|c| c.is_some()) == point.uncertainties().map(|u| u.is_some()))
    {
        with_coordinates(table, &result.coverage, |point| {
            [point.x.zip(point.sx), point.y.zip(point.sy), point.z.zip(point.sz)]
        })
    } else {
        let columns = ["x [m]", "y [m]", "z [m]"].into_iter().enumerate();
        columns.fold(table, |table, (axis, name)| {
            table.number(name, |point| point.coordinates()[axis].map(|value| fixed(value, 6)))
        })
    };
    let mut section = Section::new("Annex: transformed points");
    section.table(table.text("Group", |point| point.group.clone()));
    section
}

fn record(result: &TransformationResult) -> Record {
    let coverage = &result.coverage;
    let mut record = Record {
        particulars: result.report.clone(),
        evaluation: vec![("Evaluation", format!("{}: {}.", result.name, result.method))],
        coverage: format!(
            "u is a standard uncertainty after JCGM 100, and U = k u with k = {:.2} covers {}. {}",
            coverage.interval,
            per_cent(coverage.confidence),
            match result.settings.purpose {
                Purpose::Datum => "The given coordinates of the datum points add none.",
                _ => "The errors of the two lists are taken as independent of each other.",
            }
        ),
        decision_rule: decision_rules(result.settings.decision_rule.into_iter())
            .map(|rule| rule + " A guard band is U."),
        inputs: result.inputs.clone(),
        ..Record::default()
    };
    record.add_settings(&result.settings);
    record
}
