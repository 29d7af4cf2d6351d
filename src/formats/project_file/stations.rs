//! The project's `stations`: restrictions for single sub-systems.

use foldhash::HashMap;

use super::Section;
use crate::error::Result;
use crate::formats::restrictions::{self, RestrictionChanges};
use crate::formats::{Key, Node, ProjectBuilder, Shape};
use crate::spelling::suggest;
use crate::survey::{SetupId, Survey};

const SETUPS: &[Key] =
    &[Key("setups", Shape::Named(&Shape::Keys(restrictions::KEYS)), "The same for single set-ups, by their `setup`.")];
const KEYS: &[&[Key]] = &[restrictions::KEYS, SETUPS];

pub const SECTION: Section = Section {
    key: Key("stations", Shape::Named(&Shape::Joined(KEYS)), "What is held or free at single stations."),
    read,
};

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let Survey { setups, points, .. } = &mut builder.project.survey;
    let mut by_station: HashMap<&str, Vec<SetupId>> = HashMap::default();
    for (id, setup) in setups.iter().enumerate() {
        by_station.entry(&points[setup.station].name).or_default().push(id);
    }
    for (name, node) in node.entries()? {
        let stations = setups.iter().map(|setup| &*points[setup.station].name);
        let ids = by_station.get(name).ok_or_else(|| node.fault("no set-up stands here", suggest(name, stations)))?;
        let keys = node.keys(KEYS.iter().copied().flatten())?;
        let changes = RestrictionChanges::read(&keys)?;
        let mut by_label: HashMap<_, Vec<SetupId>> = HashMap::default();
        for &id in ids {
            setups[id].restrictions = changes.applied_to(setups[id].restrictions);
            by_label.entry(setups[id].label.clone()).or_default().push(id);
        }
        for (label, node) in keys.get("setups").map(Node::entries).transpose()?.unwrap_or_default() {
            let labels = by_label.keys().flatten().map(|label| &**label);
            let unknown = || node.fault("the station has no such set-up", suggest(label, labels));
            let changes = RestrictionChanges::read(&node.keys(restrictions::KEYS)?)?;
            for &id in by_label.get(&Some(label.into())).ok_or_else(unknown)? {
                setups[id].restrictions = changes.applied_to(setups[id].restrictions);
            }
        }
    }
    Ok(())
}
