//! What names and patterns stand for, and the order in which features can be built.

use foldhash::{HashMap, HashSet};
use wildmatch::WildMatch;

use super::cloud::Cloud;
use crate::error::{Error, Result};
use crate::geometry::shapes::Shape;
use crate::survey::{FeatureDefinition, PointName, Recipe};

/// A name stands for itself. A pattern stands for the measured points and the spheres that it matches, in their order.
pub struct Patterns<'a> {
    cloud: &'a dyn Cloud,
    candidates: Vec<&'a str>,
    features: HashMap<&'a str, usize>,
}

impl<'a> Patterns<'a> {
    pub fn new(cloud: &'a dyn Cloud, definitions: &'a [FeatureDefinition]) -> Result<Self> {
        if let Some(twin) = definitions.iter().find(|definition| cloud.lookup(&definition.name).is_some()) {
            let cause = format!("`{}` is the name of a point or a station too", twin.name);
            return Err(Error::input(&twin.source, cause, "give the feature or frame another"));
        }
        let is_sphere =
            |one: &&FeatureDefinition| matches!(&one.recipe, Recipe::Fit(fit) if fit.shape == Shape::Sphere);
        let spheres = definitions.iter().filter(is_sphere).map(|sphere| &*sphere.name);
        let candidates = cloud.measured().into_iter().map(|point| &**cloud.name(point)).chain(spheres).collect();
        let features = definitions.iter().enumerate().map(|(place, definition)| (&*definition.name, place)).collect();
        Ok(Self { cloud, candidates, features })
    }

    /// Each name once, and never that of their `owner`.
    pub fn expand(&self, entries: &[PointName], owner: &str) -> Result<Vec<PointName>> {
        let mut names = Vec::new();
        for entry @ PointName { name, source } in entries {
            if !name.contains(['*', '?']) || self.cloud.lookup(name).is_some() {
                names.push(entry.clone());
                continue;
            }
            let (pattern, before) = (WildMatch::new(name), names.len());
            let matching =
                self.candidates.iter().filter(|candidate| pattern.matches(candidate) && **candidate != owner);
            names.extend(matching.map(|&name| PointName { name: name.to_owned(), source: source.clone() }));
            if names.len() == before {
                let in_any_case = WildMatch::new_case_insensitive(name);
                let remedy = match self.candidates.iter().find(|candidate| in_any_case.matches(candidate)) {
                    Some(near) if *near != owner => format!("mind the letter case: there is {near}"),
                    _ => "check the names: * stands for any text, and ? for one character".to_owned(),
                };
                return Err(Error::input(source, format!("`{owner}`: the pattern `{name}` matches no point"), remedy));
            }
        }
        let mut seen = HashSet::default();
        names.retain(|point| seen.insert(point.name.clone()));
        Ok(names)
    }

    /// The place of each definition with the names of its points, each after all that it is built on.
    pub fn in_order(&self, definitions: &[FeatureDefinition]) -> Result<Vec<(usize, Vec<PointName>)>> {
        let mut points = Vec::new();
        let mut needs: Vec<Vec<usize>> = Vec::new();
        for definition in definitions {
            let (patterns, others) = definition.recipe.references();
            let expanded = self.expand(patterns, &definition.name)?;
            needs
                .push(expanded.iter().chain(others).filter_map(|one| self.features.get(&*one.name).copied()).collect());
            points.push(Some(expanded));
        }
        let mut order = Vec::new();
        for first in 0..definitions.len() {
            // Each on the path waits for the next.
            let mut path = vec![first];
            while let Some(&last) = path.last() {
                match needs[last].pop() {
                    Some(need) if points[need].is_none() => {}
                    Some(need) if path.contains(&need) => return Err(circle(definitions, &path, need)),
                    Some(need) => path.push(need),
                    None => {
                        order.extend(points[last].take().map(|points| (last, points)));
                        path.pop();
                    }
                }
            }
        }
        Ok(order)
    }
}

fn circle(definitions: &[FeatureDefinition], path: &[usize], first: usize) -> Error {
    let round = path.iter().skip_while(|&&place| place != first).chain([&first]);
    let names: Vec<String> = round.map(|&place| format!("`{}`", definitions[place].name)).collect();
    let cause = format!("features refer to each other in a circle: {}", names.join(" needs "));
    Error::input(&definitions[first].source, cause, "build one of them on measured points")
}
