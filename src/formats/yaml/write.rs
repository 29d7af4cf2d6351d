//! The little that our YAML files need for writing; their layout is part of their legibility, so it is set by hand.

/// Any text as a YAML scalar that reads back as the same text, here and in other programs.
pub fn quoted(text: &str) -> String {
    const RESERVED: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let is_plain = text.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || " _-./".contains(letter))
        && !text.ends_with(' ')
        && !RESERVED.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_plain {
        return text.to_owned();
    }
    let escaped = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if letter.is_control() || "\u{2028}\u{2029}\u{feff}\u{fffe}\u{ffff}".contains(letter) => {
            format!("\\u{:04x}", u32::from(letter))
        }
        _ => letter.to_string(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// `{key: value, ...}` of values that are YAML already.
pub fn inline<K: AsRef<str>>(entries: impl IntoIterator<Item = (K, String)>) -> String {
    let entries: Vec<String> = entries.into_iter().map(|(key, value)| format!("{}: {value}", key.as_ref())).collect();
    format!("{{{}}}", entries.join(", "))
}

/// A key with indented entries below it; nothing if there are none.
pub fn block<K: AsRef<str>>(key: &str, entries: impl IntoIterator<Item = (K, String)>) -> String {
    nested(key, &entries.into_iter().map(|(name, value)| format!("{}: {value}\n", name.as_ref())).collect::<String>())
}

/// A key with a list below it; nothing if that is empty.
pub fn items(key: &str, items: impl IntoIterator<Item = String>) -> String {
    nested(key, &items.into_iter().map(|item| format!("- {item}\n")).collect::<String>())
}

/// A key with these lines indented below it; nothing if there are none.
pub fn nested(key: &str, lines: &str) -> String {
    let indented: String = lines.lines().flat_map(|line| ["  ", line, "\n"]).collect();
    if lines.is_empty() { indented } else { format!("{key}:\n{indented}") }
}
