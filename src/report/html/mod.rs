//! `report.html`: one file that loads nothing.
//!
//! A command's report fills a [`Page`] with sections of text, facts, tables and figures. One template lays out every
//! page and escapes all text; only plots and the rows of tables, which escape their own, pass through as markup.

/// Appends formatted text to a `String`, which cannot fail.
macro_rules! put {
    ($markup:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $markup, format_args!($($format)*));
    }};
}

pub mod adjustment;
mod budget;
pub mod calibration;
pub mod comparison;
mod numbers;
mod page;
pub mod plan;
mod record;
pub mod station;
mod svg;
mod table;
pub mod transformation;

pub use budget::add_budget;
pub use numbers::SmallUnit;
pub use page::{Figure, Page, Section, Tone};
pub use record::Record;
pub use svg::{Axis, Chart, Map, Mark, Svg, Symbol, Width};
pub use table::{Cell, Table, all_or_worst};
