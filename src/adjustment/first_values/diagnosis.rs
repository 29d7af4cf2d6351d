//! Tells when readings would fit if they were read another way.

use crate::survey::Survey;

pub fn diagnose(_survey: &Survey) -> Option<String> {
    None
}
