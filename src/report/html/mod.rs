//! `report.html`: one file that loads nothing.
//!
//! A command's report fills a [`Page`] with sections of text, facts, tables and figures. One template lays out every
//! page and escapes all text; only [`Svg`], which escapes its own, passes through as markup.

pub mod adjustment;
mod budget;
pub mod calibration;
mod numbers;
mod page;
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
