//! Makes other people's text safe for a page, a spreadsheet or a file name, and numbers readable.

use std::borrow::Cow;

/// Spells out characters that XML forbids, that are invisible, or that reorder the text around
/// them, so that the text is safe on a page or a terminal. Line feeds and tabs stay.
///
/// ```
/// assert_eq!(cascade_reports::visible("é\u{1b}[2J\u{9b}\u{202e}"), r"é\u{1b}[2J\u{9b}\u{202e}");
/// ```
pub fn visible(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.replace("\r\n", "\n").chars() {
        let special = matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{fffe}' | '\u{ffff}')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if special || (c.is_control() && c != '\n' && c != '\t') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    let formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if formula && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// A name that needs no quoting in a path, a link or a histogram tag.
pub(crate) fn slug(name: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
    if name.is_empty() { "_".into() } else { name.chars().take(80).map(plain).collect() }
}

/// An integer with commas between thousands.
pub(crate) fn grouped(value: i128) -> String {
    let digits = value.unsigned_abs().to_string();
    let mut out = String::from(if value < 0 { "-" } else { "" });
    for (i, digit) in digits.char_indices() {
        if i > 0 && (digits.len() - i).is_multiple_of(3) {
            out.push(',');
        }
        out.push(digit);
    }
    out
}

/// Three significant digits, or every digit before the point if there are more.
pub(crate) fn readable(value: f64) -> String {
    let size = value.abs();
    if value.is_nan() {
        "–".into()
    } else if value.is_infinite() {
        if value > 0.0 { "∞" } else { "-∞" }.into()
    } else if size >= 1e15 || (size < 1e-4 && size > 0.0) {
        format!("{value:.2e}")
    } else if size >= 100.0 || value.fract() == 0.0 {
        grouped(value.round() as i128)
    } else {
        let decimals = (2.0 - libm::log10(size).floor()) as usize;
        format!("{value:.decimals$}")
    }
}

/// A round number as short as it can be written, for an axis: `0.25`, `500`, `20k`, `1e-6`.
pub(crate) fn compact(value: f64) -> String {
    // Twelve digits are enough for any tick, and drop the noise in 3 × 0.1.
    let tidy = |v: f64| format!("{v:.11e}").parse().unwrap_or(v);
    let value = tidy(value) + 0.0;
    let size = value.abs();
    if size >= 1e15 || (size < 1e-4 && size > 0.0) {
        return format!("{value:e}");
    }
    match [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|(unit, _)| size >= *unit)
    {
        Some((unit, suffix)) => format!("{}{suffix}", tidy(value / unit)),
        None => value.to_string(),
    }
}

/// Nanoseconds in the largest unit that leaves a whole part, with the `number` written as asked.
pub(crate) fn time(nanoseconds: f64, number: fn(f64) -> String) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    // What would be rounded up to 1,000 belongs to the next unit.
    let unit = units.into_iter().find(|(size, _)| nanoseconds.abs() >= size * 0.9995);
    let (size, name) = unit.unwrap_or((1.0, "ns"));
    let value = nanoseconds / size;
    format!(
        "{} {name}",
        number(if size > 1.0 && value.abs() < 1.0 { value.signum() } else { value })
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well_at_every_size() {
        let values = [0.0, -0.0, 0.24912, 6.1, -1234567.8, 3e-7, f64::NAN];
        assert_eq!(values.map(readable), ["0", "0", "0.249", "6.10", "-1,234,568", "3.00e-7", "–"]);
        assert_eq!(
            [3.0 * 0.1, 2e4, 1.5e6, 1e-6, -0.0].map(compact),
            ["0.3", "20k", "1.5M", "1e-6", "0"]
        );
        let times = [37.0, 999.7, 12_340.0, 1e7, 2.5e9].map(|ns| time(ns, readable));
        assert_eq!(times, ["37 ns", "1 µs", "12.3 µs", "10 ms", "2.50 s"]);
    }
}
