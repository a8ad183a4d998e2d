//! Formats numbers, tables and untrusted text for a terminal.

use cascade_reports::visible;

/// The most columns that a table takes.
pub(crate) const WIDTH: usize = 80;
const GAP: &str = "  ";

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `0.3` as `30`, without the error that multiplying leaves.
pub(crate) fn percent(share: f64) -> f64 {
    (share * 1e8).round() / 1e6
}

/// `1 workload`, `2 workloads`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// `text` on one line, with control characters escaped.
pub(crate) fn inline(text: &str) -> String {
    visible(text).replace('\n', r"\n").replace('\t', r"\t")
}

/// `word` as a shell reads it back, in characters that are safe to print.
pub(crate) fn quoted(word: &str) -> String {
    if let Some(plain) = shlex::try_quote(word).ok().filter(|_| inline(word) == word) {
        return plain.into();
    }
    let spell = |byte: u8| match byte {
        b'\'' | b'\\' => format!("\\{}", char::from(byte)),
        b'\n' => r"\n".into(),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    format!("$'{}'", word.bytes().map(spell).collect::<String>())
}

/// Aligned lines, each with its line end. The first `left` columns align left, and the rest right.
///
/// Columns that do not fit the [`WIDTH`] go on in another table below, which repeats the first.
pub(crate) fn table(left: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    keyed_table(left, 1, rows)
}

/// A [`table`] whose first `keys` columns say which row it is, and are all repeated.
pub(crate) fn keyed_table(
    left: usize,
    keys: usize,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let fit = |row: Vec<String>| row.iter().zip(0..).map(|(cell, at)| fitted(cell, at)).collect();
    let rows: Vec<Vec<String>> = rows.into_iter().map(fit).collect();
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let keys = keys.min(widths.len());
    let mut parts = vec![Vec::from_iter(0..keys)];
    for column in keys..widths.len() {
        let part = parts.last_mut().expect("there is always one");
        let taken: usize = part.iter().map(|&at| widths[at] + GAP.len()).sum();
        match part.len() > keys && taken + widths[column] > WIDTH {
            true => parts.push((0..keys).chain([column]).collect()),
            false => part.push(column),
        }
    }
    let line = |row: &Vec<String>, columns: &[usize]| {
        let cells = columns.iter().filter_map(|&column| {
            let (cell, width) = (row.get(column)?, widths[column]);
            Some(if column < left { format!("{cell:<width$}") } else { format!("{cell:>width$}") })
        });
        format!("{}\n", cells.collect::<Vec<_>>().join(GAP).trim_end())
    };
    let part = |columns: &Vec<usize>| rows.iter().map(|row| line(row, columns)).collect();
    parts.iter().map(part).collect::<Vec<String>>().join("\n")
}

/// A first cell may be a path or a command, and loses its start if it would take half a line.
fn fitted(cell: &str, column: usize) -> String {
    let cell = inline(cell);
    match cell.chars().count().checked_sub(WIDTH / 2 + 1) {
        Some(excess) if column == 0 => "…".chars().chain(cell.chars().skip(excess + 2)).collect(),
        _ => cell,
    }
}

/// A row of [`table`] from anything that displays.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}

pub(crate) use cells;

/// The word that a summary's last line starts with.
pub(crate) fn mark(clean: bool, cut_short: bool, passed: bool) -> &'static str {
    match (clean, cut_short, passed) {
        (false, ..) => "FAIL",
        (_, true, _) => "STOPPED",
        (.., false) => "UNPROVEN",
        (.., true) => "PASS",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_table_goes_on_below_and_loses_no_number() {
        let row =
            |name: &str| [name.into()].into_iter().chain((0..9).map(|n| grouped(9 << (20 + n))));
        let text = table(1, [row("short").collect(), row(&"long/".repeat(30)).collect()]);
        assert!(text.lines().all(|line| line.chars().count() <= WIDTH), "{text}");
        assert!((0..9).all(|n| text.matches(&grouped(9 << (20 + n))).count() == 2), "{text}");
    }
}
