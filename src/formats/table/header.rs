//! Finds a table's header, its separator, and which kind of table it is.

use super::chosen;
use super::columns::{Column, Heading, join_words};
use super::split::{Cells, Separator, TOO_MANY_CELLS, comment, is_ruler, join_units};
use crate::error::{Error, Result, Source, list_names};
use crate::formats::{Layout, TableOptions, TextFile};
use crate::limits;
use crate::spelling::nearest;
use crate::units::parse_number;

#[derive(Debug, Clone)]
pub struct Header {
    pub layout: &'static Layout,
    pub separator: Separator,
    pub headings: Vec<Heading>,
    /// Where each [`Column`] stands.
    pub places: [Option<usize>; Column::COUNT],
    /// How many lines come before the rows.
    pub lines: usize,
    /// Two headings that mean the same.
    clash: Option<[usize; 2]>,
    /// The first of the required columns that is not there.
    missing: Option<Column>,
}

impl Header {
    pub fn find(file: &TextFile, layouts: &[&'static Layout], options: &TableOptions) -> Result<Self> {
        let stated = file.text.lines().next().and_then(stated_separator);
        let separators = stated.as_ref().map_or(&Separator::USUAL[..], std::slice::from_ref);
        let skipped = options.skip.max(usize::from(stated.is_some()));
        let lines = file.text.lines().enumerate().skip(skipped).filter(|(_, line)| !line.trim().is_empty());
        let is_free = !options.chosen.is_empty();
        let best = if options.columns.is_empty() {
            if is_free {
                return chosen::find_header(lines.take(limits::TITLE_LINES), separators, &options.chosen, &file.source);
            }
            Self::search(lines.take(limits::TITLE_LINES), separators, layouts, options)
        } else {
            let first_row = lines.map(|(_, line)| line).find(|line| comment(line).is_none()).unwrap_or_default();
            let separator = stated.unwrap_or_else(|| separator_of_row(first_row, options.columns.len()));
            if is_free {
                return Ok(Self::free(chosen::headings(&options.columns), separator, skipped));
            }
            let headings: Vec<Heading> = options.columns.iter().map(|name| Heading::parse(name)).collect();
            Self::best_layout(&headings, separator, skipped, layouts, options)
        };
        if best.as_ref().is_none_or(|header| header.missing.is_some()) && options.columns.is_empty() {
            Self::refuse_beyond_limits(file, skipped, separators, layouts, options)?;
        }
        match best {
            Some(header) if header.missing.is_none() || header.found() >= 2 => header.checked(&file.source),
            _ => Err(no_header(&file.source, layouts)),
        }
    }

    /// Of a table whose headings have no meaning of their own.
    pub fn free(headings: Vec<Heading>, separator: Separator, lines: usize) -> Self {
        const LAYOUT: Layout = Layout { name: "a table of numbers", required: &[], optional: &[] };
        Self { layout: &LAYOUT, separator, headings, places: [None; Column::COUNT], lines, clash: None, missing: None }
    }

    pub fn is_free(&self) -> bool {
        self.layout.required.is_empty()
    }

    /// Where a limit is why no header was found, says so.
    fn refuse_beyond_limits(
        file: &TextFile,
        skipped: usize,
        separators: &[Separator],
        layouts: &[&'static Layout],
        options: &TableOptions,
    ) -> Result<()> {
        /// So much further a header is sought, only to tell where it is.
        const FURTHER_LINES: usize = 20_000;
        let lines = file.text.lines().enumerate().skip(skipped).filter(|(_, line)| !line.trim().is_empty());
        let is_too_wide = |line: &str| {
            separators.iter().any(|separator| separator.split(line, &mut Cells::new()) == Err(TOO_MANY_CELLS))
        };
        if let Some((index, _)) = lines.clone().take(limits::TITLE_LINES).find(|(_, line)| is_too_wide(line)) {
            let cause = format!("the line has more than {} columns, which is the limit", limits::COLUMNS);
            return Err(Error::limit(
                &file.source.at_line(index + 1),
                cause,
                "take out the columns that are not needed",
            ));
        }
        let further = Self::search(lines.skip(limits::TITLE_LINES).take(FURTHER_LINES), separators, layouts, options);
        let Some(header) = further.filter(|header| header.missing.is_none()) else { return Ok(()) };
        let cause = format!("more than {} lines stand above this header, which is the limit", limits::TITLE_LINES);
        let remedy = format!("take them out, or pass over them with `skip: {}` in the file's entry", header.lines - 1);
        Err(Error::limit(&file.source.at_line(header.lines), cause, remedy))
    }

    pub fn looks_like_row(&self, line: &str) -> bool {
        let cells = self.separator.headings(line);
        cells.len() >= self.layout.required.len() && cells.iter().any(|cell| parse_number(cell).is_some())
    }

    /// The line that is most like a header: a title or a comment may hold some of the same words.
    fn search<'a>(
        mut lines: impl Iterator<Item = (usize, &'a str)> + Clone,
        separators: &[Separator],
        layouts: &[&'static Layout],
        options: &TableOptions,
    ) -> Option<Self> {
        let mut best: Option<((bool, usize, bool), Self)> = None;
        while let Some((index, line)) = lines.next() {
            let (text, is_comment) = comment(line).map_or((line, false), |text| (text, true));
            for &separator in separators {
                let mut cells = separator.headings(text);
                let has_numbers = cells.iter().filter(|cell| parse_number(cell).is_some()).count() >= 2;
                if has_numbers && !is_comment && best.as_ref().is_some_and(|(rank, _)| rank.0 && rank.1 > 2) {
                    return best.map(|(_, header)| header);
                }
                if separator == Separator::Blanks
                    && let Some((_, row)) = lines.clone().find(|(_, line)| comment(line).is_none() && !is_ruler(line))
                {
                    let mut row = separator.headings(row);
                    join_units(&mut row);
                    join_words(&mut cells, row.len());
                }
                let headings: Vec<Heading> = cells.iter().map(|cell| Heading::parse(cell)).collect();
                let Some(header) = Self::best_layout(&headings, separator, index + 1, layouts, options) else {
                    continue;
                };
                // Prose in a comment must not outdo the header below it.
                let rank = (header.missing.is_none(), header.found(), !is_comment);
                let outdoes = |known: &(bool, usize, bool)| match (known.0 && rank.0, known.2, rank.2) {
                    (true, false, true) => true,
                    (true, true, false) => false,
                    _ => rank > *known,
                };
                if best.as_ref().is_none_or(|(known, _)| outdoes(known)) {
                    best = Some((rank, header));
                }
            }
        }
        best.map(|(_, header)| header)
    }

    /// The first layout that is complete, or else the one that has most of its columns.
    fn best_layout(
        headings: &[Heading],
        separator: Separator,
        lines: usize,
        layouts: &[&'static Layout],
        options: &TableOptions,
    ) -> Option<Self> {
        let named = headings.iter().rposition(|heading| !heading.name.is_empty())?;
        let with_layout = |&layout: &&'static Layout| {
            let (places, clash) = place_columns(headings, layout);
            let is_there =
                |column: &Column| places[*column as usize].is_some() || options.default_for(*column).is_some();
            let missing =
                layout.required.iter().find(|choices| !choices.iter().any(is_there)).map(|choices| choices[0]);
            Self { layout, separator, headings: Vec::new(), places, lines, clash, missing }
        };
        let rank = |header: &Self| header.missing.map_or(usize::MAX, |_| header.found());
        let best = layouts.iter().rev().map(with_layout).max_by_key(rank).filter(|header| header.found() > 0)?;
        let width = if options.columns.is_empty() { named + 1 } else { headings.len() };
        Some(Self { headings: headings[..width].to_vec(), ..best })
    }

    fn found(&self) -> usize {
        self.places.iter().flatten().count()
    }

    fn checked(self, file: &Source) -> Result<Self> {
        let place = file.at_line(self.lines);
        if let Some(column) = self.missing {
            let unknown = self.unknown();
            let mut remedy = format!("{} needs the columns {}", self.layout.name, self.layout.required_names());
            if column == Column::V && unknown.iter().any(|name| name.to_lowercase().contains("lev")) {
                remedy += "; v is the zenith angle, which is a quarter turn minus the elevation";
            } else if let Some(slip) = nearest(column.name(), unknown.iter().copied()) {
                remedy += &format!("; is `{slip}` meant to be `{}`?", column.name());
            } else if !unknown.is_empty() {
                remedy += &format!("; not understood: {}", list_names(&unknown));
                remedy += "; if this is no header, name the columns with `columns`, --columns or --point-columns";
            }
            return Err(Error::input(&place, format!("the column `{}` is missing", column.name()), remedy));
        }
        if let Some([first, second]) = self.clash.map(|places| places.map(|place| &self.headings[place].name)) {
            let cause = format!("the columns `{first}` and `{second}` mean the same");
            return Err(Error::input(&place, cause, "rename or remove the one that is not to be used"));
        }
        Ok(self)
    }

    /// The headings that mean nothing here, other than remarks.
    pub fn unknown(&self) -> Vec<&str> {
        let is_unknown = |(place, heading): &(usize, &Heading)| {
            !self.places.contains(&Some(*place))
                && !matches!(&*heading.name, "" | "-")
                && heading.meaning_among(|column| column == Column::Remark).is_none()
        };
        self.headings.iter().enumerate().filter(is_unknown).map(|(_, heading)| &*heading.name).collect()
    }
}

/// A column's own name goes before another name for it.
fn place_columns(headings: &[Heading], layout: &Layout) -> ([Option<usize>; Column::COUNT], Option<[usize; 2]>) {
    let (mut places, mut clash) = ([None; Column::COUNT], None);
    for by_own_name in [true, false] {
        let taken = places;
        for (place, heading) in headings.iter().enumerate() {
            match heading.meaning_among(|column| layout.has(column)) {
                Some((column, is_own)) if is_own == by_own_name && taken[column as usize].is_none() => {
                    // A date and a time of day may well stand side by side, and change no result.
                    let other = places[column as usize].replace(place).filter(|_| column != Column::Time);
                    clash = clash.or(other.map(|other| [other, place]));
                }
                _ => {}
            }
        }
    }
    (places, clash)
}

/// Excel's `sep=;`.
fn stated_separator(line: &str) -> Option<Separator> {
    let line = line.trim_start_matches('"');
    let (_, rest) = line.split_at_checked(4).filter(|(start, _)| start.eq_ignore_ascii_case("sep="))?;
    let mark = rest.chars().next().filter(char::is_ascii)?;
    let mark = if line[4..].starts_with("\\t") { '\t' } else { mark };
    Some(if mark == ' ' { Separator::Blanks } else { Separator::Mark(mark) })
}

/// Without a header to go by. Between blanks, a comma within a cell is a decimal comma.
fn separator_of_row(line: &str, columns: usize) -> Separator {
    let words = Separator::Blanks.headings(line);
    let blanks_suffice =
        words.len() == columns && !words.iter().any(|word| word.starts_with(',') || word.ends_with(','));
    let fits = |separator: &Separator| {
        separator.headings(line).len() > columns / 2 && !(blanks_suffice && *separator == Separator::Mark(','))
    };
    Separator::USUAL.into_iter().find(fits).unwrap_or(Separator::Blanks)
}

fn no_header(file: &Source, layouts: &[&Layout]) -> Error {
    let kinds: Vec<String> =
        layouts.iter().map(|kind| format!("`{}` for {}", kind.required_names(), kind.name)).collect();
    let remedy = format!(
        "start it with a header: {}; or name its columns with `columns` in the project, --columns or --point-columns",
        kinds.join(", ")
    );
    Error::input(file, "this is no file of a known format, and no table with a known header", remedy)
}
