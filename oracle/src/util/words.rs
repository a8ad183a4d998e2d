//! Other people's words, made fit to stand in a message.

/// The `known` name that `name` was probably meant to be, if any is close: the same but for case,
/// a typo in every three letters, or an ending.
///
/// ```
/// use cascade_oracle::nearest;
///
/// assert_eq!(nearest("Snapshots", ["range", "snapshot"]), Some("snapshot"));
/// assert_eq!(nearest("comment", ["range", "snapshot"]), None);
/// ```
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = clip(name.trim(), 64).to_lowercase();
    let typos = |candidate: &'a str| {
        let typos = strsim::osa_distance(&name, candidate);
        let (shorter, longer) = (name.len().min(candidate.len()), name.len().max(candidate.len()));
        let same_stem = name.starts_with(candidate) || candidate.starts_with(&name);
        (typos <= (longer / 3).max(1) || (same_stem && shorter >= 3)).then_some((typos, candidate))
    };
    known.into_iter().filter_map(typos).min().map(|(_, candidate)| candidate)
}

/// At most `limit` characters of `text`.
pub(crate) fn clip(text: &str, limit: usize) -> String {
    text.char_indices()
        .nth(limit)
        .map_or_else(|| text.into(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// `text` on one line, with whatever a terminal would act on spelt out.
pub(crate) fn escaped(text: &str) -> String {
    let spell =
        |c: char| if c.is_ascii_graphic() { c.into() } else { c.escape_debug().to_string() };
    text.chars().map(spell).collect()
}
