//! A typed value, so that the page can round it while CSV and JSON keep every digit.

use std::fmt;

use serde::Serialize;

use crate::text;

/// Builds a table row from values of mixed types: `row!["flat", 27_894, 0.25, Mark::Pass]`.
#[macro_export]
macro_rules! row {
    ($($cell:expr),* $(,)?) => { ::std::vec![$($crate::Cell::from($cell)),*] };
}

/// The verdict on one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mark {
    /// The check held.
    Pass,
    /// The check did not hold.
    Fail,
    /// Shown for information and not judged.
    Note,
}

impl Mark {
    /// `Pass` if the check held, else `Fail`.
    pub fn of(held: bool) -> Self {
        if held { Self::Pass } else { Self::Fail }
    }

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Note => "note",
        }
    }
}

/// One value in a table or a headline. `Display` gives it as the page shows it.
///
/// Strings, numbers and [`Mark`]s convert into cells; `bool` becomes "yes" or "no", and `None` an
/// empty cell.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Cell {
    /// No value.
    Empty,
    /// Text, escaped wherever it is written.
    Text(String),
    /// A whole number.
    Integer(i64),
    /// A whole number that is never negative.
    Count(u64),
    /// Shown to three significant digits. NaN is written as no value.
    Float(f64),
    /// A fraction: 0.25 in CSV and JSON, 25% on the page.
    Percent(f64),
    /// A time: nanoseconds in CSV and JSON, and ns, µs, ms or s on the page.
    Nanoseconds(f64),
    /// A verdict.
    Mark(Mark),
}

impl Cell {
    pub(crate) fn is_number(&self) -> bool {
        !matches!(self, Self::Empty | Self::Text(_) | Self::Mark(_))
    }

    pub(crate) fn csv_field(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(words) => text::inert(words).into_owned(),
            Self::Integer(value) => value.to_string(),
            Self::Count(value) => value.to_string(),
            Self::Float(value) | Self::Percent(value) | Self::Nanoseconds(value) => {
                if value.is_nan() { String::new() } else { value.to_string() }
            }
            Self::Mark(mark) => mark.word().into(),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Empty => "–".into(),
            Self::Text(words) => text::visible(words),
            Self::Integer(value) => text::grouped((*value).into()),
            Self::Count(value) => text::grouped((*value).into()),
            Self::Percent(value) if value.is_finite() => text::readable(value * 100.0) + "%",
            Self::Nanoseconds(value) if value.is_finite() => text::time(*value, text::readable),
            Self::Float(value) | Self::Percent(value) | Self::Nanoseconds(value) => {
                text::readable(*value)
            }
            Self::Mark(mark) => mark.word().into(),
        })
    }
}

macro_rules! cell_from {
    ($($source:ty),+ => |$value:ident| $cell:expr) => {$(
        impl From<$source> for Cell {
            fn from($value: $source) -> Self {
                $cell
            }
        }
    )+};
}

cell_from!(u8, u16, u32, u64, usize => |value| Self::Count(value as u64));
cell_from!(i32, i64 => |value| Self::Integer(value as i64));
cell_from!(&str, &String => |words| Self::Text(words.into()));
cell_from!(String => |words| Self::Text(words));
cell_from!(f64 => |value| Self::Float(value));
cell_from!(bool => |yes| Self::from(if yes { "yes" } else { "no" }));
cell_from!(Mark => |mark| Self::Mark(mark));

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
