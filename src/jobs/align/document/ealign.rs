//! The measured offsets as MAD-X reads them. EALIGN refers to each element's entrance.

use crate::jobs::align::{AlignmentResult, ElementResult};
use crate::report::Attachment;
use crate::survey::OFFSETS;

pub fn file(result: &AlignmentResult) -> Attachment<'_> {
    let head =
        "! Measured less design, at each element's entrance, in m and rad. Call it after USE.\neoption, add=false;\n";
    let bytes =
        move || (head.to_owned() + &result.elements.iter().enumerate().map(commands).collect::<String>()).into_bytes();
    Attachment { name: "ealign.madx", bytes: Box::new(bytes) }
}

fn commands((place, element): (usize, &ElementResult)) -> String {
    let name = &element.name;
    // Any other name would be read as commands.
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.' | '$');
    if !name.starts_with(|letter: char| letter.is_ascii_alphabetic()) || !name.chars().all(is_plain) {
        return format!("! Element {} is left out: MAD-X cannot read its name.\n", place + 1);
    }
    let offsets = || OFFSETS.into_iter().zip(element.at_entrance.all());
    let known: String = offsets().filter_map(|(key, value)| Some(format!(", {key}={:.9e}", value?))).collect();
    let open: String = offsets().filter(|(_, value)| value.is_none()).map(|(key, _)| format!(" {key}")).collect();
    let remark = if open.is_empty() { open } else { format!(" ! not determined, and so nil:{open}") };
    format!("select, flag=error, clear; select, flag=error, range={name};\nealign{known};{remark}\n")
}
