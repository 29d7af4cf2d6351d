//! Groups of correlated observations. Each row of a group lists its row of the matrix, up to the diagonal.

use foldhash::HashMap;
use nalgebra::DMatrix;

use crate::error::{Error, Result, Source};
use crate::formats::covariance_file::check_size;
use crate::formats::matrix::covariance_fault;
use crate::formats::table::{Column as C, Row};
use crate::survey::{CorrelatedGroup, Kind, Survey};
use crate::units::{Dimension, Measure, parse_number};

#[derive(Default)]
struct Group {
    name: String,
    observations: Vec<usize>,
    /// The rows of the covariance, each up to its diagonal.
    rows: Vec<Vec<f64>>,
    source: Source,
}

#[derive(Default)]
pub struct Groups {
    groups: Vec<Group>,
    places: HashMap<String, usize>,
}

impl Groups {
    /// Enters a row into its group, if it has one, and gives its standard uncertainty.
    pub fn add(&mut self, row: &Row, observation: usize, kind: Kind, u: Option<f64>) -> Result<f64> {
        let missing = || row.fault(C::U, "the observation has no uncertainty", "fill in `u`, or give it a default");
        let listed = [C::Correlation, C::Covariance].into_iter().find(|column| row.text(*column).is_some());
        let Some(name) = row.text(C::Group).filter(|_| row.has(C::Correlation) || row.has(C::Covariance)) else {
            return match listed {
                Some(column) => {
                    Err(row.fault(column, "the row is in no group", "name its group in the column `group`"))
                }
                None => u.ok_or_else(missing),
            };
        };
        let place = *self.places.entry(name.to_owned()).or_insert(self.groups.len());
        if place == self.groups.len() {
            self.groups.push(Group { name: name.to_owned(), source: row.source.clone(), ..Group::default() });
        }
        let group = &mut self.groups[place];
        check_size(group.rows.len() + 1, &row.source)?;
        let covariances = if row.text(C::Covariance).is_some() {
            if u.is_some() || listed == Some(C::Correlation) || kind.dimension() != Dimension::Length {
                let remedy = "give either `covariance`, for lengths only, or `u` and `correlation`";
                return Err(row.fault(C::Covariance, "it cannot be used in this row", remedy));
            }
            covariances(row, group.rows.len() + 1)?
        } else {
            from_correlations(row, u.ok_or_else(missing)?, &group.rows)?
        };
        let variance = covariances[group.rows.len()];
        if variance <= 0.0 {
            return Err(row.fault(C::Covariance, "the variance, which comes last, is not above zero", "correct it"));
        }
        group.observations.push(observation);
        group.rows.push(covariances);
        Ok(u.unwrap_or(variance.sqrt()))
    }

    pub fn finish(self, survey: &mut Survey) -> Result<()> {
        const LEAST_EIGENVALUE: f64 = 1e-12;
        for Group { name, observations, rows, source } in self.groups.into_iter().filter(|group| group.rows.len() > 1) {
            let covariance = DMatrix::from_fn(rows.len(), rows.len(), |i, k| rows[i.max(k)][i.min(k)]);
            let line =
                |row: usize| format!("line {}", survey.observations[observations[row]].source().line().unwrap_or(0));
            if let Some(fault) = covariance_fault(&covariance, -LEAST_EIGENVALUE, line) {
                let cause = format!("the matrix of group {name} is no covariance: {fault}");
                let remedy = "check the order of its values, and give them with all digits";
                return Err(Error::input(&source, cause, remedy));
            }
            survey.correlated_groups.push(CorrelatedGroup { observations, covariance, source });
        }
        Ok(())
    }
}

fn words<'a>(row: &'a Row, column: C, count: usize, meaning: &str) -> Result<Vec<&'a str>> {
    let words: Vec<&str> = row.text(column).unwrap_or_default().split_whitespace().collect();
    if words.len() == count {
        return Ok(words);
    }
    let cause = format!("it has {} values, and this row of its group needs {count}", words.len());
    Err(row.fault(column, cause, format!("list, set apart by blanks, {meaning}")))
}

fn covariances(row: &Row, count: usize) -> Result<Vec<f64>> {
    let words =
        words(row, C::Covariance, count, "the covariance with each earlier row of the group, then the variance")?;
    words.into_iter().map(|word| row.quantity_from(word, C::Covariance, Measure::Area)).collect()
}

fn from_correlations(row: &Row, u: f64, earlier: &[Vec<f64>]) -> Result<Vec<f64>> {
    let words = words(row, C::Correlation, earlier.len(), "the correlation with each earlier row of the group")?;
    let covariance = |(index, word): (usize, &str)| match parse_number(word) {
        Some(correlation) => Ok(correlation * u * earlier[index][index].sqrt()),
        None => Err(row.fault(C::Correlation, format!("`{word}` is not a number"), "write numbers from -1 to 1")),
    };
    words.into_iter().enumerate().map(covariance).chain([Ok(u * u)]).collect()
}
