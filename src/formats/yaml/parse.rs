//! YAML events to a tree, within the stated limits.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use serde_saphyr::granit_parser::{Event, Parser, ScalarStyle};

use super::{Node, Value};
use crate::error::{Error, Result, Source};
use crate::formats::TextFile;
use crate::limits;

/// Long text counts as several nodes, or aliases of it could still fill the memory.
const BYTES_PER_NODE: usize = 64;

/// A list or a mapping whose end has not come yet.
struct Open {
    line: usize,
    anchor: usize,
    nodes_before: usize,
    children: Vec<Node>,
}

#[derive(Default)]
struct Builder {
    open: Vec<Open>,
    /// Each with the number of nodes that it stands for.
    anchors: HashMap<usize, (Node, usize)>,
    nodes: usize,
    root: Option<Node>,
}

pub fn parse(file: &TextFile) -> Result<Node> {
    if file.text.len() > limits::YAML_BYTES {
        let cause = format!("the YAML file is larger than the limit of {}", limits::in_mebibytes(limits::YAML_BYTES));
        return Err(Error::limit(&file.source, cause, "keep readings and points in tables"));
    }
    let text = mend_pasted_text(&file.text);
    let mut builder = Builder::default();
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            let remedy =
                "check indentation (blanks, not tabs), colons and brackets; put text that holds `: ` in quotes";
            let cause = format!("not valid YAML: {}", error.info());
            Error::input(&file.source.at_line(error.marker().line()), cause, remedy)
        })?;
        builder.take(event, file.source.at_line(span.start.line()))?;
    }
    builder.root.ok_or_else(|| Error::input(&file.source, "the file holds only comments", "add its keys"))
}

/// Text from a web page or a chat comes with a code fence, and with no-break spaces in place of blanks.
fn mend_pasted_text(text: &str) -> String {
    let mend = |line: &str| {
        let (key, value) = line.split_at(line.find(['"', '\'']).unwrap_or(line.len()));
        if line.starts_with("```") { "\n".to_owned() } else { key.replace('\u{a0}', " ") + value + "\n" }
    };
    text.lines().map(mend).collect()
}

impl Builder {
    fn take(&mut self, event: Event, source: Source) -> Result<()> {
        match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                let is_null = matches!(style, ScalarStyle::Plain { .. }) && matches!(&*value, "" | "~" | "null");
                let size = 1 + value.len() / BYTES_PER_NODE;
                let value = if is_null { Value::Empty } else { Value::Text(value.as_ref().into()) };
                self.nodes += size;
                self.add(Node::new(value, source), anchor_id, size)
            }
            Event::Alias { anchor_id, .. } => {
                let circular = || Error::input(&source, "this alias stands within its own anchor", "write it out");
                let (node, size) = self.anchors.get(&anchor_id).cloned().ok_or_else(circular)?;
                self.nodes += size;
                self.add(node, 0, size)
            }
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. } => {
                let line = source.line().unwrap_or(0);
                self.open.push(Open { line, anchor: anchor_id, nodes_before: self.nodes, children: Vec::new() });
                self.nodes += 1;
                check_nesting(self.open.len(), &source)
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(Open { line, anchor, nodes_before, children }) = self.open.pop() else { return Ok(()) };
                let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
                check_nesting(depth, &source)?;
                let is_list = matches!(event, Event::SequenceEnd { .. });
                let value = if is_list { Value::List(children.into()) } else { mapping(&children)? };
                self.add(Node { depth, ..Node::new(value, source.at_line(line)) }, anchor, self.nodes - nodes_before)
            }
            _ => Ok(()),
        }
    }

    fn add(&mut self, node: Node, anchor: usize, size: usize) -> Result<()> {
        if self.nodes > limits::YAML_NODES {
            let cause = format!("with its aliases the file is over the limit of {} values", limits::YAML_NODES);
            return Err(Error::limit(&node.source, cause, "use fewer aliases, and keep readings and points in tables"));
        }
        if anchor != 0 {
            self.anchors.insert(anchor, (node.clone(), size));
        }
        match self.open.last_mut() {
            Some(parent) => parent.children.push(node),
            None if node.is_empty() => {}
            None if self.root.is_some() => {
                return Err(Error::input(&node.source, "a second YAML document starts here", "take out the `---`"));
            }
            None => self.root = Some(node),
        }
        Ok(())
    }
}

fn check_nesting(depth: usize, source: &Source) -> Result<()> {
    if depth <= limits::YAML_NESTING {
        return Ok(());
    }
    let cause = format!("the nesting is deeper than the limit of {}", limits::YAML_NESTING);
    Err(Error::limit(source, cause, "check the brackets and the indentation"))
}

/// Keys and values come in turns. `<<` merges other mappings in, below the keys that are written out.
fn mapping(children: &[Node]) -> Result<Value> {
    let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), HashSet::<Rc<str>>::default());
    for [key, value] in children.as_chunks::<2>().0 {
        let Value::Text(name) = &key.value else {
            return Err(Error::input(&key.source, "a key must be a plain word", "put the key in quotes"));
        };
        if !seen.insert(name.clone()) {
            return Err(Error::input(&key.source, format!("the key `{name}` is given twice"), "keep one of the two"));
        }
        if &**name == "<<" {
            merged = value.list();
        } else {
            entries.push((name.clone(), Node { source: key.source.clone(), ..value.clone() }));
        }
    }
    for other in &merged {
        let Value::Mapping(inherited) = &other.value else {
            return Err(Error::input(&other.source, "`<<` needs keys to merge", "give it the alias of a mapping"));
        };
        entries.extend(inherited.iter().filter(|(name, _)| seen.insert(name.clone())).cloned());
    }
    Ok(Value::Mapping(entries.into()))
}
