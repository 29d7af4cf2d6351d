//! `<cov-mat>`: the upper band of a covariance matrix, row by row.

use nalgebra::DMatrix;

use super::{Cell, Cluster, Element};
use crate::error::{Error, Result};
use crate::limits::COVARIANCE_ROWS;
use crate::survey::CorrelatedGroup;

/// The diagonal, and all else that is not nil, in the file's units.
pub fn read(element: &Element, observations: usize) -> Result<Vec<Cell>> {
    element.allow_leaf(&["dim", "band"])?;
    let count = |key| element.required(key)?.parse::<usize>().map_err(|_| element.bad_value(key, "a whole number"));
    let (size, band) = (count("dim")?, count("band")?);
    if size != observations {
        let fault = format!("has dim=\"{size}\", but its set has {observations} observations");
        return Err(element.error(fault, "give it one row for each observation, and for each coordinate"));
    }
    let band = band.min(size);
    let columns = |row: usize| row..size.min(row + band + 1);
    let (expected, found) =
        ((0..size).map(|row| columns(row).len()).sum::<usize>(), element.text.split_whitespace().count());
    if found != expected {
        let fault = format!("has {found} numbers, but its dim and band call for {expected}");
        return Err(element.error(fault, "list the diagonal and the band to its right, row by row"));
    }
    let places = (0..size).flat_map(|row| columns(row).map(move |column| (row, column)));
    let mut entries = Vec::new();
    for ((row, column), word) in places.zip(element.text.split_whitespace()) {
        let value = element.number_in("cov-mat", word)?;
        if row == column && value <= 0.0 {
            return Err(element.error(format!("has the variance {word} in row {}", row + 1), "give one above zero"));
        }
        if value != 0.0 {
            entries.push((row, column, value));
        }
    }
    Ok(entries)
}

/// Cuts a cluster wherever no covariance reaches across, so that a long list of baselines needs no large matrix.
/// `places` tells where in the survey each of its used rows stands.
pub fn groups(cluster: &Cluster, places: &[Option<usize>]) -> Result<Vec<CorrelatedGroup>> {
    let mut blocks: Vec<(usize, Vec<Cell>)> = Vec::new();
    for &(row, column, value) in
        cluster.covariances.iter().filter(|entry| places[entry.0].and(places[entry.1]).is_some())
    {
        match blocks.last_mut() {
            Some((last_row, entries)) if row <= *last_row => {
                *last_row = column.max(*last_row);
                entries.push((row, column, value));
            }
            _ => blocks.push((column, vec![(row, column, value)])),
        }
    }
    blocks.iter().map(|(_, entries)| group(cluster, entries, places)).collect()
}

fn group(cluster: &Cluster, entries: &[Cell], places: &[Option<usize>]) -> Result<CorrelatedGroup> {
    let mut rows: Vec<usize> = entries.iter().flat_map(|entry| [entry.0, entry.1]).collect();
    rows.sort_unstable();
    rows.dedup();
    if rows.len() > COVARIANCE_ROWS {
        let cause = format!("<cov-mat> ties {} observations together; the limit is {COVARIANCE_ROWS}", rows.len());
        return Err(Error::limit(&cluster.source, cause, "split the set where its correlations are weakest"));
    }
    let mut covariance = DMatrix::zeros(rows.len(), rows.len());
    for (place, &row) in rows.iter().enumerate() {
        covariance[(place, place)] = cluster.rows[row].scalar.uncertainty.variance();
    }
    for &(row, column, value) in entries {
        let [row, column] = [row, column].map(|index| rows.partition_point(|&other| other < index));
        (covariance[(row, column)], covariance[(column, row)]) = (value, value);
    }
    if covariance.clone().cholesky().is_none() {
        let remedy = "check its numbers, which are the upper band row by row, in mm², cc² or seconds of arc squared";
        return Err(Error::input(&cluster.source, "<cov-mat> is not positive definite", remedy));
    }
    let observations = rows.iter().filter_map(|&row| places[row]).collect();
    Ok(CorrelatedGroup { observations, covariance, source: cluster.source.clone() })
}
