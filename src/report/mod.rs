//! Results for people. A job describes its result once, as a [`Document`] of findings, key figures, tables and plots.
//! Three renderers make the terminal's summary, the CSV files and `report.html` of it, and each keeps users' text from
//! being taken for anything else. Nothing here knows a job, and nothing is computed here.

/// Appends formatted text to a `String`, which cannot fail.
macro_rules! put {
    ($markup:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $markup, format_args!($($format)*));
    }};
}

// What a document is made of.
mod document;
pub mod number_format;
pub mod plot;
mod record;
mod section;
pub mod table;

// The renderers.
mod csv;
mod html;
pub mod terminal;

// Parts that the documents of several jobs share.
pub mod budget;
pub mod monte_carlo;
pub mod positions;
pub mod wording;

pub use document::{Attachment, Document, Findings, KeyFigure, ToDocument, Tone};
pub use record::Record;
pub use section::Section;

use self::number_format::{METRES, NumberFormat, PER_CENT, PLAIN};
use self::section::Block;
use self::table::{AnyTable, Cell, Excerpt, ExcerptColumn, Heading, Medium, Row, Style, Table};
