//! The keys of a file, declared once for both the check of unknown keys and the JSON Schema that editors use.

use serde_json::{Map, Value, json};

/// A key's name, the shape of its value, and what it means.
#[derive(Debug)]
pub struct Key(pub &'static str, pub Shape, pub &'static str);

#[derive(Debug)]
pub enum Shape {
    Text,
    Flag,
    Number,
    /// A number with its unit.
    Quantity,
    Words(&'static [&'static str]),
    /// A list, or one item by itself.
    List(&'static Shape),
    Keys(&'static [Key]),
    /// The keys of several declarations together.
    Joined(&'static [&'static [Key]]),
    /// A mapping whose keys are the user's own names.
    Named(&'static Shape),
    /// These keys, all with values of one shape.
    Each(&'static [&'static str], &'static Shape),
    Either(&'static [Shape]),
}

impl Shape {
    fn schema(&self) -> Value {
        match self {
            // YAML takes a name such as 101 for a number, or `no` for a flag.
            Self::Text => json!({"type": ["string", "number", "boolean"]}),
            Self::Flag => json!({"type": "boolean"}),
            Self::Number => json!({"type": "number"}),
            Self::Quantity => json!({"type": "string", "pattern": "^[-+−]?[0-9.,].*[^0-9.,]"}),
            Self::Words(words) => json!({"enum": words}),
            Self::List(item) => json!({"anyOf": [{"type": "array", "items": item.schema()}, item.schema()]}),
            Self::Keys(keys) => object(keys.iter()),
            Self::Joined(parts) => object(parts.iter().copied().flatten()),
            Self::Named(entry) => json!({"type": ["object", "null"], "additionalProperties": entry.schema()}),
            Self::Each(names, entry) => {
                json!({"type": "object", "propertyNames": {"enum": names}, "additionalProperties": entry.schema()})
            }
            Self::Either(shapes) => json!({"anyOf": shapes.iter().map(Self::schema).collect::<Vec<Value>>()}),
        }
    }
}

fn object<'a>(keys: impl Iterator<Item = &'a Key>) -> Value {
    let property = |Key(name, shape, meaning): &Key| {
        let mut schema = shape.schema();
        schema["description"] = json!(meaning);
        (name.to_string(), schema)
    };
    let properties: Map<String, Value> = keys.map(property).collect();
    json!({"type": ["object", "null"], "additionalProperties": false, "properties": properties})
}

/// The JSON Schema of a file with these keys.
pub fn json_schema<'a>(title: &str, keys: impl IntoIterator<Item = &'a Key>) -> String {
    let mut schema = object(keys.into_iter());
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!(title);
    format!("{schema:#}\n")
}
