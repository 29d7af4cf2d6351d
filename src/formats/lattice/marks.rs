//! Tables of fiducials and of adjusters: where they sit on an element, or on each element of a type.

use std::collections::BTreeMap;

use foldhash::HashMap;
use nalgebra::{DMatrix, Matrix3, Vector3};
use wildmatch::WildMatch;

use crate::diagnostics::Code;
use crate::error::{Error, Result, Source, lines_in_brackets};
use crate::formats::project_file::files;
use crate::formats::{Column as C, Layout, Node, ProjectBuilder, Row, Table, TableOptions, TextFile, point_list};
use crate::spelling::suggest;
use crate::survey::{BodyMark, Lattice, LatticeElement, PointList};
use crate::units::Measure::Length;

const LAYOUT: Layout = Layout {
    name: "a table of fiducials",
    required: &[&[C::Element, C::ElementType], &[C::Name], &[C::X], &[C::Y], &[C::Z]],
    optional: &[&[C::Point], &C::POSITION_UNCERTAINTY],
};

/// Those of one element, with three rows of covariance for each.
pub type Marks = (Vec<BodyMark>, DMatrix<f64>);

/// Finds elements in any letter case, as MAD-X does.
pub struct Elements<'a> {
    lattice: &'a Lattice,
    by_name: HashMap<String, Vec<usize>>,
}

impl<'a> Elements<'a> {
    pub fn of(lattice: &'a Lattice) -> Self {
        let mut by_name: HashMap<String, Vec<usize>> = HashMap::default();
        for (place, element) in lattice.elements.iter().enumerate() {
            by_name.entry(element.name.to_uppercase()).or_default().push(place);
        }
        Self { lattice, by_name }
    }

    fn named(&self, name: &str, source: &Source) -> Result<usize> {
        let all = &self.lattice.elements;
        match self.by_name.get(&name.to_uppercase()).map(Vec::as_slice) {
            Some(&[only]) => Ok(only),
            Some(several) => {
                let lines = lines_in_brackets(several.iter().map(|&place| &all[place].source));
                let cause = format!("the element {name} is named {} times in the lattice{lines}", several.len());
                Err(Error::input(source, cause, "give each its own name there"))
            }
            None => {
                let remedy = suggest(name, all.iter().map(|element| &*element.name));
                Err(Error::input(source, format!("the lattice has no element {name}"), remedy))
            }
        }
    }

    /// Those of a type, and those whose names match a pattern.
    pub fn matching(&self, wanted: &str, source: &Source) -> Result<Vec<usize>> {
        let pattern = WildMatch::new_case_insensitive(wanted);
        let all = self.lattice.elements.iter().enumerate();
        let is_wanted = |(_, element): &(usize, &LatticeElement)| {
            element.types.iter().chain([&element.name]).any(|name| pattern.matches(name))
        };
        let found: Vec<usize> = all.filter(is_wanted).map(|(place, _)| place).collect();
        if found.is_empty() {
            let known = self.lattice.elements.iter().flat_map(|element| element.types.iter().chain([&element.name]));
            let cause = format!("no element of the lattice is named {wanted}, or is of that type");
            return Err(Error::input(source, cause, suggest(wanted, known.map(String::as_str))));
        }
        Ok(found)
    }
}

/// One row, for one element.
struct Entry {
    mark: BodyMark,
    covariance: Matrix3<f64>,
    /// Places among the covariance tables, and in that one.
    correlated: Option<[usize; 2]>,
    is_of_type: bool,
    source: Source,
}

/// For each element that has some. An element's own row takes the place of its type's row of the same name.
pub fn read(
    names: &Node,
    elements: &Elements,
    needs_uncertainty: bool,
    builder: &mut ProjectBuilder,
) -> Result<BTreeMap<usize, Marks>> {
    let mut entries: BTreeMap<usize, Vec<Entry>> = BTreeMap::new();
    let mut covariances: Vec<PointList> = Vec::new();
    for name in names.list() {
        let options = builder.common.clone();
        let file = files::open(&name, &[&LAYOUT], &options, builder)?;
        let table = Table::open(&file, &[&LAYOUT], &options.table)?;
        let beside = covariance_beside(&file, builder)?;
        let warning = table.read_rows(|row| {
            if needs_uncertainty && row.text(C::Sx).is_none() {
                let text =
                    "fiducials without sx, sy and sz are taken as exact, so the offsets look better than they are";
                builder.tally_line(&row.source, Code::UncertaintyMissing, text);
            }
            for element in elements_of(row, elements)? {
                let mut entry = entry(row, &elements.lattice.elements[element].name)?;
                let place = beside.as_ref().map(|list| place_in(list, row, &entry.mark)).transpose()?;
                entry.correlated = place.map(|place| [covariances.len(), place]);
                add(entries.entry(element).or_default(), entry)?;
            }
            Ok(())
        })?;
        builder.project.warnings.extend(warning.into_iter().chain(table.unknown_columns(false)));
        covariances.extend(beside);
    }
    Ok(entries.into_iter().map(|(element, entries)| (element, marks(entries, &covariances))).collect())
}

fn elements_of(row: &Row, elements: &Elements) -> Result<Vec<usize>> {
    match (row.text(C::Element), row.text(C::ElementType)) {
        (Some(name), _) => Ok(vec![elements.named(name, &row.source)?]),
        (None, Some(_)) if row.text(C::Point).is_some() => {
            Err(row.fault(C::Point, "one point cannot be on each element of a type", "leave the cell empty"))
        }
        (None, Some(kind)) => {
            let all = elements.matching(kind, &row.source)?.into_iter();
            all.map(|place| elements.named(&elements.lattice.elements[place].name, &row.source)).collect()
        }
        (None, None) => Err(Error::input(&row.source, "this row names no element and no type", "fill one of them in")),
    }
}

fn entry(row: &Row, element: &str) -> Result<Entry> {
    let name = row.name(C::Name)?.to_owned();
    let mut position = Vector3::zeros();
    let mut variances = Vector3::zeros();
    for (axis, (column, of_u)) in C::POSITION.into_iter().zip(C::POSITION_UNCERTAINTY).enumerate() {
        position[axis] = row.require(column, row.quantity(column, Length)?)?;
        if C::POSITION_UNCERTAINTY.iter().any(|&other| row.text(other).is_some()) {
            variances[axis] = row.require(of_u, row.not_negative(of_u, Length)?)?.powi(2);
        }
    }
    let point = row.text(C::Point).map_or(format!("{}.{name}", row.text(C::Element).unwrap_or(element)), str::to_owned);
    Ok(Entry {
        mark: BodyMark { name, point, position },
        covariance: Matrix3::from_diagonal(&variances),
        correlated: None,
        is_of_type: row.text(C::Element).is_none(),
        source: row.source.clone(),
    })
}

fn add(entries: &mut Vec<Entry>, new: Entry) -> Result<()> {
    match entries.iter_mut().find(|known| known.mark.name == new.mark.name) {
        None => entries.push(new),
        Some(known) if known.is_of_type == new.is_of_type => {
            let cause = format!("{} is given twice; also in {}", new.mark.point, known.source);
            return Err(Error::input(&new.source, cause, "keep one row"));
        }
        Some(known) if known.is_of_type => *known = new,
        Some(_) => {}
    }
    Ok(())
}

/// A fiducialisation writes `fiducials-covariance.csv` beside `fiducials.csv`.
fn covariance_beside(file: &TextFile, builder: &mut ProjectBuilder) -> Result<Option<PointList>> {
    let path =
        file.path.with_file_name(format!("{}-covariance.csv", file.path.file_stem().unwrap_or_default().display()));
    let list = path.is_file().then(|| point_list::load(&path, &TableOptions::default())).transpose()?.flatten();
    builder.project.inputs.extend(list.iter().flat_map(|list| list.inputs.clone()));
    Ok(list.filter(|list| list.correlated.is_some()))
}

fn place_in(list: &PointList, row: &Row, mark: &BodyMark) -> Result<usize> {
    /// The table may have been saved with fewer digits.
    const ROUNDING: f64 = 1e-6;
    let name = format!("{}.{}", row.text(C::Element).or(row.text(C::ElementType)).unwrap_or_default(), mark.name);
    let place =
        list.points.iter().position(|point| *point.name == name && (point.position - mark.position).amax() <= ROUNDING);
    let cause =
        format!("{} does not have {name} at these coordinates, and so is of another fiducialisation", list.name);
    place.ok_or_else(|| {
        Error::input(
            &row.source,
            cause,
            "put the covariance that belongs to this table beside it, or take that file away",
        )
    })
}

fn marks(entries: Vec<Entry>, covariances: &[PointList]) -> Marks {
    let entry = |row: usize, column: usize| {
        let (first, second) = (&entries[row / 3], &entries[column / 3]);
        match first.correlated.zip(second.correlated).filter(|(first, second)| first[0] == second[0]) {
            Some(([table, i], [_, k])) => covariances[table]
                .correlated
                .as_ref()
                .map_or(0.0, |all| all.matrix[(3 * i + row % 3, 3 * k + column % 3)]),
            None if row / 3 == column / 3 => first.covariance[(row % 3, column % 3)],
            None => 0.0,
        }
    };
    let covariance = DMatrix::from_fn(3 * entries.len(), 3 * entries.len(), entry);
    (entries.into_iter().map(|entry| entry.mark).collect(), covariance)
}
