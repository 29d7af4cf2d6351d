//! Tells decimal marks from thousands separators: `1,234` is taken as a decimal unless the table gives cause for doubt.

use std::cell::RefCell;

use crate::error::{Error, Result, Source};
use crate::units::split_quantity;

#[derive(Debug, Clone, Default)]
enum Use {
    #[default]
    Unseen,
    /// Only ever before three digits, and first here.
    Doubtful(String, Source),
    Decimal,
}

/// How each column has used the point, and the comma.
#[derive(Debug)]
pub struct DecimalMarks(RefCell<Vec<[Use; 2]>>);

impl DecimalMarks {
    pub fn of_columns(count: usize) -> Self {
        Self(RefCell::new(vec![Default::default(); count]))
    }

    pub fn note(&self, column: usize, text: &str, source: &Source) {
        let Some(at) = text.bytes().position(|byte| byte == b'.' || byte == b',') else { return };
        let known = &mut self.0.borrow_mut()[column][usize::from(text.as_bytes()[at] == b',')];
        if matches!(known, Use::Decimal) {
            return;
        }
        let (whole, fraction) = (text[..at].trim_start_matches([' ', '-', '+']), split_quantity(&text[at + 1..]).0);
        if !(1..=3).contains(&whole.len()) || whole.starts_with('0') || fraction.len() != 3 {
            *known = Use::Decimal;
        } else if matches!(known, Use::Unseen) {
            *known = Use::Doubtful(text.to_owned(), source.clone());
        }
    }

    /// A mark is in doubt if it never proves to be decimal, while the other one is used too.
    pub fn check(&self) -> Result<()> {
        let columns = self.0.borrow();
        for mark in [1, 0] {
            let other_is_used = columns.iter().any(|uses| !matches!(uses[1 - mark], Use::Unseen));
            if !other_is_used || columns.iter().any(|uses| matches!(uses[mark], Use::Decimal)) {
                continue;
            }
            if let Some(Use::Doubtful(text, source)) =
                columns.iter().map(|uses| &uses[mark]).find(|known| matches!(known, Use::Doubtful(..)))
            {
                let cause = format!("`{text}` is ambiguous: the table has both points and commas in its numbers");
                return Err(Error::input(source, cause, "use one decimal mark throughout, and no thousands separator"));
            }
        }
        Ok(())
    }
}
