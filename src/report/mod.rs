//! Results for people: terminal summaries, tables and HTML. Nothing is computed here.

pub mod adjustment_summary;
pub mod adjustment_tables;
mod columns;
