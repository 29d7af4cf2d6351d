//! The project's `report`.

use super::Section;
use crate::error::Result;
use crate::formats::{Key, Node, ProjectBuilder, Shape};
use crate::survey::Particulars;

/// A list is shown as lines.
const LINES: Shape = Shape::List(&Shape::Text);

const KEYS: &[Key] = &[
    Key("id", Shape::Text, "The report's unique number, which is printed on every page."),
    Key("laboratory", LINES, "Its name and address."),
    Key("customer", LINES, "The name, and how to reach them."),
    Key("item", LINES, "What was measured, its identification and its condition."),
    Key("location", LINES, "Where it was measured."),
    Key("received", LINES, "When the item was received."),
    Key("measured", LINES, "When it was measured; a table's `time` column is shown too."),
    Key("issued", LINES, "The date of issue."),
    Key("operator", LINES, "Who measured."),
    Key("conditions", LINES, "The environment; the tables' weather columns are shown too."),
    Key("method", LINES, "The procedure that was followed."),
    Key("deviations", LINES, "Additions to, deviations from and exclusions from the method."),
    Key("calibration", LINES, "The certificates of the instruments and reference lengths."),
    Key("traceability", LINES, "How the results are traceable to the SI."),
    Key("remarks", LINES, "Anything else."),
    Key("authorised_by", LINES, "Who authorises the report, and their function."),
];

pub const SECTION: Section = Section {
    key: Key("report", Shape::Keys(KEYS), "What report.html says beside its figures (ISO/IEC 17025, 7.8)."),
    read,
};

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let keys = node.keys(KEYS)?;
    let lines = |node: &Node| node.list().iter().map(Node::string).collect::<Result<Vec<String>>>();
    let text = |key: &str| -> Result<Option<String>> {
        Ok(keys.read(key, lines)?.map(|lines| lines.join("\n").trim().to_owned()).filter(|text| !text.is_empty()))
    };
    builder.project.particulars = Particulars {
        id: text("id")?,
        laboratory: text("laboratory")?,
        customer: text("customer")?,
        item: text("item")?,
        location: text("location")?,
        received: text("received")?,
        measured: text("measured")?,
        issued: text("issued")?,
        operator: text("operator")?,
        conditions: text("conditions")?,
        method: text("method")?,
        deviations: text("deviations")?,
        calibration: text("calibration")?,
        traceability: text("traceability")?,
        remarks: text("remarks")?,
        authorised_by: text("authorised_by")?,
    };
    Ok(())
}
