//! A Gama network as its file states it, before anything is left out.

use foldhash::HashMap;

use super::Element;
use crate::error::{Result, Source};
use crate::survey::{Role, Scalar};

pub const PLAN: usize = 0;
pub const HEIGHT: usize = 1;

#[derive(Default)]
pub struct Network {
    pub points: Vec<NetworkPoint>,
    point_ids: HashMap<String, usize>,
    pub clusters: Vec<Cluster>,
}

pub struct NetworkPoint {
    pub name: String,
    pub given: [Option<f64>; 3],
    /// In [`PLAN`] and [`HEIGHT`]; `None` takes no part.
    pub roles: [Option<Role>; 2],
    /// It has a `<point>`.
    pub declared: bool,
    pub source: Source,
}

/// One `<obs>`, `<height-differences>`, `<coordinates>` or `<vectors>`. Its directions share an orientation.
#[derive(Default)]
pub struct Cluster {
    pub rows: Vec<ListedScalar>,
    /// Above the diagonal, row by row, where they are not nil.
    pub covariances: Vec<Cell>,
    pub source: Source,
}

/// Row, column and value.
pub type Cell = (usize, usize, f64);

pub struct ListedScalar {
    /// Its points are places in [`Network::points`].
    pub scalar: Scalar,
    pub used: bool,
}

impl ListedScalar {
    pub fn points(&self) -> impl Iterator<Item = usize> + use<> {
        [self.scalar.from, self.scalar.to].into_iter().chain(self.scalar.backsight)
    }

    /// Whether it depends on its points in [`PLAN`] and in [`HEIGHT`].
    pub fn reach(&self) -> [bool; 2] {
        let extent = self.scalar.kind.extent();
        [extent.plan, extent.height]
    }
}

impl NetworkPoint {
    pub fn is_given(&self, part: usize) -> bool {
        self.given[2 * part].is_some()
    }
}

impl Network {
    pub fn point_named(&mut self, name: &str, source: &Source) -> usize {
        *self.point_ids.entry(name.to_owned()).or_insert_with(|| {
            let (name, source) = (name.to_owned(), source.clone());
            self.points.push(NetworkPoint { name, given: [None; 3], roles: [None; 2], declared: false, source });
            self.points.len() - 1
        })
    }

    pub fn used_rows(&self) -> impl Iterator<Item = &ListedScalar> {
        self.clusters.iter().flat_map(|cluster| &cluster.rows).filter(|row| row.used)
    }

    /// Takes in the roles of a `<point>`, and returns the point with the coordinates that stand in this element.
    pub fn declare(&mut self, element: &Element) -> Result<(usize, [Option<f64>; 3])> {
        element.allow_leaf(&["id", "x", "y", "z", "fix", "adj"])?;
        let id = self.point_named(element.required("id")?, &element.source);
        let coordinates = [element.number("x")?, element.number("y")?, element.number("z")?];
        if coordinates[0].is_some() != coordinates[1].is_some() {
            return Err(element.lacks(if coordinates[0].is_some() { "y" } else { "x" }));
        }
        let point = &mut self.points[id];
        if !point.declared {
            (point.declared, point.source) = (true, element.source.clone());
        }
        let (fixed, adjusted) = (roles(element, "fix")?, roles(element, "adj")?);
        for part in [PLAN, HEIGHT] {
            point.roles[part] = fixed[part].map(|_| Role::Fixed).or(adjusted[part]).or(point.roles[part]);
        }
        Ok((id, coordinates))
    }
}

/// Capital letters mark the coordinates that carry the datum of a free network.
fn roles(element: &Element, key: &str) -> Result<[Option<Role>; 2]> {
    let letters = element.attribute(key).unwrap_or_default();
    let (plan, height) = letters.split_at(letters.find(['z', 'Z']).unwrap_or(letters.len()));
    let role = |letters: &str, plain: &str| match letters {
        "" => Ok(None),
        _ if letters == plain => Ok(Some(Role::New)),
        _ if letters == plain.to_uppercase() => Ok(Some(Role::Datum)),
        _ => Err(element.bad_value(key, "xy, z, xyz, XY, Z, XYZ, XYz or xyZ")),
    };
    Ok([role(plan, "xy")?, role(height, "z")?])
}
