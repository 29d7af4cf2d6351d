//! The XML input of GNU Gama's `gama-local`.

mod covariance;
mod network;
mod observations;
mod parameters;
mod selection;
mod xml;

use nalgebra::Vector3;

use self::network::{Cell, Cluster, HEIGHT, ListedScalar, Network, NetworkPoint, PLAN};
use self::observations::Section;
use self::parameters::Parameters;
use self::xml::Element;
use crate::diagnostics::{Code, SubjectKind};
use crate::error::{Error, Result, Source};
use crate::survey::{Gravity, Kind, Observation, PointId, Project, Restrictions, Role, Scalar, Setup, Survey};

pub fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('<') && ["gama-local", "<gama-xml"].iter().any(|name| text.contains(name))
}

pub fn read(text: &str, file: &Source) -> Result<Project> {
    let root = xml::parse(text, file)?;
    let element = network_in(&root)?;
    let mut project = Project::default();
    project.survey.axes = parameters::axes(element)?;
    let mut parameters = Parameters::default();
    for child in &element.children {
        match child.name.as_str() {
            "description" if project.name.is_empty() => {
                project.name = child.text.trim().lines().next().unwrap_or_default().trim().to_owned();
            }
            "parameters" => parameters.read(child, &mut project.warnings)?,
            "description" | "points-observations" => {}
            _ => return Err(child.misplaced(element)),
        }
    }
    let mut network = Network::default();
    for element in element.children.iter().filter(|child| child.name == "points-observations") {
        let reference_deviation = parameters.reference_deviation;
        Section { element, reference_deviation, network: &mut network }.read(&mut project.warnings)?;
    }
    let left_out = selection::leave_out_unusable(&mut network);
    if network.used_rows().next().is_none() {
        let first = left_out.first().map(|warning| format!(" ({})", warning.message)).unwrap_or_default();
        let cause = format!("the network has no observation that can be used{first}");
        return Err(Error::input(file, cause, "add observations, and give each point a <point> with fix or adj"));
    }
    project.warnings.extend(left_out);
    let ids = add_points(&network, &mut project);
    for cluster in &network.clusters {
        add_cluster(cluster, &ids, &mut project.survey)?;
    }
    project.survey.label_repeated_setups();
    if let Some(latitude) =
        parameters.latitude.filter(|_| network.used_rows().any(|row| row.scalar.kind == Kind::Zenith))
    {
        curve_the_earth(&mut project, latitude, file);
    }
    Ok(Project { settings: parameters.settings, ..project })
}

fn network_in(root: &Element) -> Result<&Element> {
    if root.name == "gama-local-adjustment" {
        return Err(root.error("holds Gama's results, not a network", "give the file that Gama read, often a .gkf"));
    }
    if !matches!(root.name.as_str(), "gama-local" | "gama-xml") {
        return Err(root.error("is not the input of gama-local", "give a file whose root is <gama-local>"));
    }
    root.allow(&["version"])?;
    match &root.children[..] {
        [network] if network.name == "network" => Ok(network),
        _ => Err(root.error("must hold one <network> and nothing else", "put each network in a file of its own")),
    }
}

/// Adds the points that are observed, and those with coordinates. Returns the survey's id of each that was added.
fn add_points(network: &Network, project: &mut Project) -> Vec<PointId> {
    let mut observed = vec![[false; 2]; network.points.len()];
    for row in network.used_rows() {
        for id in row.points() {
            observed[id] = [PLAN, HEIGHT].map(|part| observed[id][part] || row.reach()[part]);
        }
    }
    // Datum points without coordinates would only blur the datum of those that have some.
    let has_given_datum = [PLAN, HEIGHT]
        .map(|part| network.points.iter().any(|point| point.roles[part] == Some(Role::Datum) && point.is_given(part)));
    let mut ids = vec![PointId::MAX; network.points.len()];
    for ((stated, observed), id) in network.points.iter().zip(observed).zip(&mut ids) {
        if observed == [false; 2] && stated.given == [None; 3] {
            let warning = Code::PointUnobserved.note(format!("{} is left out: no observation uses it", stated.name));
            project
                .warnings
                .extend(stated.declared.then(|| warning.about(SubjectKind::Point, [&stated.name]).at(&stated.source)));
            continue;
        }
        *id = project.survey.point_named(&stated.name, &stated.source);
        let point = &mut project.survey.points[*id];
        (point.given, point.listed) = (stated.given, true);
        point.roles = [PLAN, PLAN, HEIGHT].map(|part| match stated.roles[part] {
            Some(role) if stated.is_given(part) => role,
            Some(Role::Datum) if !has_given_datum[part] => Role::Datum,
            None if observed[part] => Role::Fixed,
            _ => Role::New,
        });
    }
    ids
}

fn add_cluster(cluster: &Cluster, ids: &[PointId], survey: &mut Survey) -> Result<()> {
    let mut set = None;
    let mut places = vec![None; cluster.rows.len()];
    for (row, place) in cluster.rows.iter().zip(&mut places).filter(|(row, _)| row.used) {
        let Scalar { kind, from, to, backsight, ref source, .. } = row.scalar;
        let (from, to, backsight) = (ids[from], ids[to], backsight.map(|id| ids[id]));
        let setup = (kind == Kind::Direction).then(|| {
            *set.get_or_insert_with(|| {
                let (restrictions, source) = (Restrictions::levelled(), source.clone());
                survey.add_setup(Setup { station: from, restrictions, source, ..Setup::default() })
            })
        });
        *place = Some(survey.observations.len());
        survey.observations.push(Observation::Scalar(Scalar { from, to, backsight, setup, ..row.scalar.clone() }));
    }
    survey.correlated_groups.extend(covariance::groups(cluster, &places)?);
    Ok(())
}

/// Given a latitude or an ellipsoid, Gama lets the plumb lines converge about the middle of the network.
fn curve_the_earth(project: &mut Project, latitude: f64, file: &Source) {
    let origin = Vector3::from_fn(|axis, _| {
        let given: Vec<f64> = project.survey.points.iter().filter_map(|point| point.given[axis]).collect();
        given.iter().sum::<f64>() / given.len().max(1) as f64
    });
    project.survey.gravity = Gravity::Sphere { origin, radius: parameters::earth_radius(latitude), refraction: 0.0 };
    let text = "<parameters> names a latitude or an ellipsoid, so plumb lines converge about the mean of the given \
         coordinates; Gama reduces only directions and zenith angles, and its result may differ";
    project.warnings.push(Code::ModelDiffers.note(text).at(file));
}

#[cfg(test)]
mod tests;
