//! The moves of groups and of points, or the residuals of a best fit.

use foldhash::HashMap;

use crate::gum::{Decision, filled};
use crate::jobs::transform::{GroupMove, PointMove, Purpose, TransformationResult, TransformedPoint};
use crate::report::number_format::{MILLIRADIANS, NumberFormat};
use crate::report::plot::{Figure, Map, Mark, Symbol};
use crate::report::positions::AXES;
use crate::report::table::{Table, csv, page, shown, terminal};
use crate::report::wording::per_cent;
use crate::report::{Section, Tone};
use crate::units::print;

const SUMMARY_ROWS: usize = 6;

/// Fine enough for the uncertainties of the moves, if they have any.
fn length_format(result: &TransformationResult) -> NumberFormat {
    NumberFormat::suiting(result.moves.iter().map(|one| largest_u(one).map_or(one.shift.length(), |u| 5.0 * u)))
}

fn largest_u(one: &PointMove) -> Option<f64> {
    one.u.into_iter().flatten().reduce(f64::max)
}

pub fn groups_section(result: &TransformationResult) -> Section<'_> {
    let for_lengths = length_format(result);
    let k = result.coverage.interval;
    let formats = [[for_lengths; 3], [MILLIRADIANS; 3]].concat();
    let components = || GroupMove::COMPONENTS.into_iter().zip(formats.iter().copied()).enumerate();
    let begin = || {
        Table::of(&result.groups)
            .ranked("groups that are furthest off", group_badness)
            .text(shown("Group").csv("group"), |group| &group.name)
    };
    let mut moves = begin();
    let mut limits = begin().note(format!("U = k u with k = {k:.2}, and in brackets the tolerance."));
    for (place, (name, format)) in components() {
        moves = moves.number(shown(name).csv(name).unit(format), move |group| group.components()[place]);
        limits = limits.text(shown(name).unit(format), move |group| {
            let expanded = group.u[place].map(|u| format.two_digits().text(k * u));
            let limit = group.tolerances[place].map(|limit| format!("(±{})", print::three_digits(limit / format.size)));
            expanded.into_iter().chain(limit).reduce(|first, second| format!("{first} {second}"))
        });
    }
    for (place, (name, format)) in components() {
        moves = moves.number(csv(format!("u_{name}")).unit(format), move |group| group.u[place]);
    }
    let moves = moves
        .file((!result.groups.is_empty()).then_some("groups.csv"))
        .in_summary("Moves of groups, each in its own frame", SUMMARY_ROWS)
        .number(shown("Misfit").csv("misfit").unit(for_lengths), |group| group.misfit)
        .text(page("Frame"), |group| (!group.has_design_frame).then_some("centre"))
        .prose("Verdict", group_verdict)
        .text(csv("verdict"), |group| group.decision.map(Decision::name))
        .tone(group_tone)
        .note("The move that brings each group to its design position, at the origin of its frame: along the frame's x, y")
        .note("and z, and about them by the right hand. The misfit is the most that this leaves at a fiducial. An empty")
        .note("cell is not determined.");
    let has_limits = result.groups.iter().any(|group| group.u != [None; 6] || group.decision.is_some());
    Section::new("Moves of groups")
        .table(moves)
        .subsections(has_limits.then(|| Section::new("Their uncertainties and tolerances").table(limits)))
}

/// With the components that bring it about.
fn group_verdict(group: &GroupMove) -> String {
    let named = |decision: Decision| {
        let worst = GroupMove::COMPONENTS.into_iter().zip(group.decisions).filter(|own| own.1 == Some(decision));
        match decision {
            Decision::Pass => decision.name().to_owned(),
            _ => format!("{} in {}", decision.name(), worst.map(|own| own.0).collect::<Vec<_>>().join(", ")),
        }
    };
    group.decision.map(named).unwrap_or_default() + if group.is_misshapen() { ", but misfit" } else { "" }
}

fn group_badness(group: &GroupMove) -> f64 {
    let length = group.components().into_iter().take(3).flatten().fold(0.0, f64::hypot);
    1e3 * group.decision.map_or(0.0, |decision| f64::from(decision as u8))
        + 500.0 * f64::from(group.is_misshapen())
        + length
}

fn group_tone(group: &GroupMove) -> Tone {
    group.decision.map_or(Tone::Plain, Tone::from).max(Tone::Doubtful.when(group.is_misshapen()))
}

pub fn points_section(result: &TransformationResult) -> Section<'_> {
    let purpose = result.settings.purpose;
    let title = match purpose {
        Purpose::Nominal => "Moves of points, design less measured, along the design's axes",
        Purpose::BestFit => "Residuals, target less transformed source",
        Purpose::Datum => "Datum points, given less adjusted",
    };
    let format = length_format(result);
    let k = result.coverage.interval;
    let test = |one: &PointMove| [one.test.map(|test| test.statistic), one.test.map(|test| test.critical)];
    let tolerances = result.moves.iter().find(|one| one.decision.is_some()).map(|one| {
        let limits = one.tolerances.into_iter().flatten().map(|limit| format!("±{}", print::length(limit)));
        format!("Tolerances along the axes: {}.", limits.collect::<Vec<_>>().join(", "))
    });
    let table = Table::of(&result.moves)
        .file("moves.csv")
        .in_summary(title, SUMMARY_ROWS)
        .ranked("points that fit worst", move |one| move_badness(one, purpose))
        .text(shown("Point").csv("name"), |one| &one.name)
        .numbers(AXES, shown("d{}").csv("d{}").unit(format), |one| one.shift.components())
        .numbers(AXES, csv("u_d{}").unit(format), |one| one.u)
        .numbers(AXES, page("U(d{})").unit(format.two_digits()), move |one| one.u.map(|u| Some(k * u?)))
        .number(terminal("Largest U").unit(format.two_digits()), move |one| Some(k * largest_u(one)?))
        .numbers(["statistic", "critical"], csv("{}"), test)
        .numbers(["Test", "Limit"], page("{}").decimals(1), move |one| match purpose {
            Purpose::BestFit => test(one),
            Purpose::Nominal | Purpose::Datum => [None; 2],
        })
        .text(page("Group"), |one| &one.group)
        .text(page("In the fit"), move |one| (purpose == Purpose::Nominal && one.used).then_some("yes"))
        .text(csv("used"), |one| one.used)
        .text(shown("Remark").csv("remark"), move |one| remark(one, purpose))
        .tone(move |one| tone(one, purpose))
        .notes(tolerances);
    Section::new(title).on_page(|page| page.figures(maps(result))).table(table)
}

fn move_badness(one: &PointMove, purpose: Purpose) -> f64 {
    match one.test.filter(|_| purpose == Purpose::BestFit) {
        Some(test) => test.ratio(),
        None => 1e3 * one.decision.map_or(0.0, |decision| f64::from(decision as u8)) + one.shift.length(),
    }
}

/// Its part in the fit, and how it fares.
fn remark(one: &PointMove, purpose: Purpose) -> String {
    let unused = (!one.used && purpose != Purpose::Nominal).then_some("not in the fit");
    let part = if one.rejected { Some("rejected") } else { unused };
    let test = match one.test {
        _ if purpose != Purpose::BestFit || one.rejected => None,
        Some(test) => (!test.passed).then_some("fails its test"),
        None => Some("untestable"),
    };
    [one.decision.map(|decision| decision.name()), part, test].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn tone(one: &PointMove, purpose: Purpose) -> Tone {
    let is_doubted = one.rejected || (purpose == Purpose::BestFit && one.fails_its_test());
    one.decision.map_or(Tone::Plain, Tone::from).max(Tone::Doubtful.when(is_doubted))
}

fn maps(result: &TransformationResult) -> [Figure; 2] {
    let purpose = result.settings.purpose;
    let of_fit = if purpose == Purpose::Datum { Symbol::Datum } else { Symbol::Control };
    let by_name: HashMap<&str, &PointMove> = result.moves.iter().map(|one| (&*one.name, one)).collect();
    let move_of = |place: usize| by_name.get(&*result.points[place].name).copied();
    let of_groups: HashMap<&str, Tone> = (result.groups.iter().filter(|group| group.has_design_frame))
        .map(|group| (&*group.name, group_tone(group)))
        .collect();
    let mark = |(place, point)| {
        let (point, one): (&TransformedPoint, _) = (point, move_of(place));
        let of_group = one.and_then(|one| of_groups.get(one.group.as_deref()?).copied());
        let shown = one.filter(|one| !one.rejected && purpose != Purpose::Datum);
        Mark {
            name: &point.name,
            position: point.position.coordinates(),
            symbol: if one.is_some_and(|one| one.used) { of_fit } else { Symbol::Point },
            covariance: if purpose == Purpose::Datum { point.covariance } else { shown.and_then(|one| one.covariance) }
                .map(Into::into),
            arrow: shown.map(|one| filled(one.shift.components())),
            tone: one.map_or(Tone::Plain, |one| tone(one, purpose).max(of_group.unwrap_or_default())),
        }
    };
    let details = |place: usize| {
        move_of(place)
            .map_or(String::new(), |one| format!("{} {}", print::length(one.shift.length()), remark(one, purpose)))
    };
    let marks = &result.points.iter().enumerate().map(mark).collect::<Vec<Mark>>();
    let ellipses = format!("{} ellipses", per_cent(result.coverage.confidence));
    let content = match purpose {
        Purpose::Datum => format!("{ellipses} in the new datum"),
        _ => format!("arrows towards the target and their {ellipses}; the fit rests on the control points"),
    };
    Map { marks, sights: &[], axes: result.axes, ellipse_factor: result.coverage.ellipse, details: &details }
        .figures(&content)
}
