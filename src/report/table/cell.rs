//! What a table holds. Numbers stay numbers until a renderer writes them.

use std::borrow::Cow;
use std::sync::Arc;

use crate::report::NumberFormat;
use crate::units::{Dimension, print};

/// A CSV file has all digits of each number, in the base unit.
#[derive(Debug, Clone)]
pub enum Cell<'a> {
    Empty,
    Text(Cow<'a, str>),
    /// In the format of its column.
    Number(f64),
    /// In the unit of its column, and rounded to match the uncertainty that follows it.
    Beside(f64, f64),
    /// With a unit of its own.
    Quantity(f64, Dimension),
    /// With words of its own, such as `> 99.9`.
    Worded(f64, String),
}

impl Cell<'_> {
    pub fn value(&self) -> Option<f64> {
        match *self {
            Self::Empty | Self::Text(_) => None,
            Self::Number(value) | Self::Beside(value, _) | Self::Quantity(value, _) | Self::Worded(value, _) => {
                Some(value)
            }
        }
    }

    pub(super) fn text(&self, format: NumberFormat) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => text.to_string(),
            Self::Number(value) => format.text(*value),
            Self::Beside(value, uncertainty) => format.beside(*value, *uncertainty),
            Self::Quantity(value, dimension) => print::quantity(*value, *dimension),
            Self::Worded(_, text) => text.clone(),
        }
    }
}

macro_rules! cells_from {
    ($($source:ty => $make:expr,)*) => {$(
        impl<'a: 'cell, 'cell> From<$source> for Cell<'cell> {
            fn from(content: $source) -> Self {
                let make: fn($source) -> Self = $make;
                make(content)
            }
        }
    )*};
}

cells_from! {
    String => |text| Self::Text(text.into()),
    &'a str => |text| Self::Text(text.into()),
    &'a String => |text| text.as_str().into(),
    &'a Arc<str> => |text| text.as_ref().into(),
    &'a Option<String> => |text| text.as_ref().into(),
    &'a Option<Arc<str>> => |text| text.as_ref().into(),
    bool => |holds| if holds { "true" } else { "false" }.into(),
    f64 => Self::Number,
    u8 => |count| Self::Number(count.into()),
    usize => |count| Self::Number(count as f64),
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::Empty, Into::into)
    }
}
