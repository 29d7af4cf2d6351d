//! The crew's sheet: for each magnet to move, in beam order, what to do in plain words.

use crate::diagnostics::Verdict;
use crate::jobs::align::{AlignmentResult, ElementResult, MarkMove};
use crate::report::number_format::{METRES, MILLIMETRES};
use crate::report::table::{Table, csv, page, terminal};
use crate::report::{Section, Tone};

pub fn section(result: &AlignmentResult) -> Section<'_> {
    const SUMMARY_ROWS: usize = 8;
    const MOST_BLOCKS: usize = 1000;
    let words = Words(result.outside);
    let to_move = result.elements.iter().filter(|element| element.to_move);
    let summary = Table::of(to_move.clone())
        .in_summary("To move", SUMMARY_ROWS)
        .text(terminal("Element"), |element| &element.name)
        .number(terminal("s").unit(METRES.decimals(2)), |element| element.s)
        .prose(terminal("Move"), move |element| {
            words.of_element(element) + if element.doubtful { " (in doubt: do not move)" } else { "" }
        });
    let file = Table::of(to_move.clone().flat_map(|element| element.moves.iter().map(move |mark| (element, mark))))
        .file("moves.csv")
        .text(csv("element"), |(element, _)| &element.name)
        .text(csv("at"), |(_, mark)| &mark.name)
        .numbers(["dx", "dy", "ds"], csv("{}").unit(METRES), |(_, mark)| [mark.dx, mark.dy, mark.ds])
        .text(csv("move"), move |(_, mark)| words.of_mark(mark))
        .text(csv("doubtful"), |(element, _)| element.doubtful);
    let section = Section::new("The crew's sheet").table(summary).table(file);
    if result.summary.to_move == 0 {
        return section.statement(result.decision_rule.map(|_| "No element is to be moved.".to_owned()), Tone::Good);
    }
    let void = "The survey has failed its tests. Move nothing until the findings at the top are cleared.";
    let others = result.summary.to_move.checked_sub(MOST_BLOCKS).filter(|&count| count > 0);
    section
        .on_a_sheet()
        .statement((result.summary.judgement.verdict == Verdict::Failed).then(|| void.to_owned()), Tone::Bad)
        .note(
            "Left and right are seen looking downstream, with the beam. Each figure is a move to make, not an error."
                .to_owned(),
        )
        .on_page(move |page| page.subsections(to_move.clone().take(MOST_BLOCKS).map(|element| block(element, words))))
        .note(others.map(|count| format!("The other {count} elements are in moves.csv.")))
}

fn block(element: &ElementResult, words: Words) -> Section<'_> {
    let is_along = element.moves.iter().any(|mark| mark.ds != 0.0);
    let marks = Table::of(&element.moves)
        .text(page("At"), |mark| &mark.name)
        .text(page("Sideways"), move |mark| words.shift(0, mark.dx))
        .text(page("In height"), move |mark| words.shift(1, mark.dy))
        .text(page("Along the beam"), move |mark| is_along.then(|| words.shift(2, mark.ds)))
        .text(page("Done"), |_| "☐");
    let doubt = "Do not move it yet: its fiducials contradict each other, or its names are in doubt.";
    Section::new(format!("{}, at s = {:.2} m", element.name, element.s))
        .statement(element.doubtful.then(|| doubt.to_owned()), Tone::Bad)
        .statement(format!("Move it {}.", words.of_element(element)), Tone::Plain)
        .table(marks)
}

/// They know on which side a ring's outside is.
#[derive(Clone, Copy)]
struct Words(Option<f64>);

impl Words {
    /// That of the beam's +x, and the other.
    fn sides(self) -> [&'static str; 2] {
        match self.0 {
            None => ["left", "right"],
            Some(0.0..) => ["outside", "inside"],
            Some(_) => ["inside", "outside"],
        }
    }

    fn shift(self, axis: usize, by: f64) -> String {
        let side = usize::from(by < 0.0);
        let way = match axis {
            0 => format!("{} the {}", if self.0.is_some() { "towards" } else { "to" }, self.sides()[side]),
            1 => ["up", "down"][side].to_owned(),
            _ => ["downstream", "upstream"][side].to_owned(),
        };
        unless_nil(by).map_or("none".to_owned(), |size| format!("{size} mm {way}"))
    }

    fn turn(self, angle: usize, by: f64) -> Option<String> {
        let side = usize::from(by < 0.0);
        let way = match angle {
            0 => format!("yaw, exit towards the {}", self.sides()[side]),
            1 => format!("pitch, exit {}", ["up", "down"][side]),
            _ => format!("roll, {} up", self.sides()[side]),
        };
        unless_nil(by).map(|size| format!("{size} mrad of {way}"))
    }

    fn of_element(self, element: &ElementResult) -> String {
        let all = element.correction.unwrap_or_default().all().into_iter().enumerate();
        let part = |(offset, by): (usize, Option<f64>)| match offset.checked_sub(3) {
            None => unless_nil(by?).and(by).map(|by| self.shift(offset, by)),
            Some(angle) => self.turn(angle, by?),
        };
        listed(all.filter_map(part))
    }

    fn of_mark(self, mark: &MarkMove) -> String {
        let all = [mark.dx, mark.dy, mark.ds].into_iter().enumerate();
        listed(all.filter(|(_, by)| unless_nil(*by).is_some()).map(|(axis, by)| self.shift(axis, by)))
    }
}

/// Its size in thousandths to two decimals, which is what a dial gauge shows.
fn unless_nil(by: f64) -> Option<String> {
    Some(MILLIMETRES.text(by.abs())).filter(|text| text != "0.00")
}

fn listed(parts: impl Iterator<Item = String>) -> String {
    parts.reduce(|all, next| format!("{all}, {next}")).unwrap_or("by less than 0.01 mm".to_owned())
}
