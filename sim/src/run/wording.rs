//! An error's text without what varies from one failure to the next: numbers, paths and data.

/// A longer text keeps so many characters of each end.
const END: usize = 100;
const STDERR: &str = "stderr: ";

/// The gist of what an explanation gives as `got`. Our own hints are no part of it. Nor is the
/// store's standard error unless it `has_exited`, and then only the line that tells why.
pub(super) fn gist(got: &str, has_exited: bool) -> String {
    let is_own = |line: &&str| !line.starts_with(STDERR) && !line.starts_with("hint: ");
    let stderr: Vec<&str> = got.lines().filter_map(|line| line.strip_prefix(STDERR)).collect();
    let reason = reason(&stderr).filter(|_| has_exited);
    let text = reason.unwrap_or_else(|| got.lines().filter(is_own).collect::<Vec<_>>().join(" "));
    let mut words: Vec<String> =
        without_data(&unquoted(&text)).split_whitespace().map(masked).collect();
    // A list of numbers is one number, however long it is.
    words.dedup_by(|next, last| next.trim_matches(',') == "#" && last.trim_matches(',') == "#");
    let text: Vec<char> = words.join(" ").chars().collect();
    match text.len() > 2 * END {
        // Where a text has been clipped depends on the lengths of its numbers.
        _ if text.last() == Some(&'…') => {
            text[..END.min(text.len() - 1)].iter().chain(&['…']).collect()
        }
        true => text[..END].iter().chain(&['…']).chain(&text[text.len() - END..]).collect(),
        false => text.into_iter().collect(),
    }
}

/// The store's own words, if `text` quotes those of an error or a conflict.
fn unquoted(text: &str) -> String {
    let quoted = text.strip_prefix("the error \"").or(text.strip_prefix("the conflict \""));
    let Some(quoted) = quoted else { return text.into() };
    let parts = quoted.strip_suffix('"').unwrap_or(quoted).split(r"\\");
    let plain = |part: &str| part.replace(r"\n", " ").replace(r"\t", " ").replace("\\\"", "\"");
    parts.map(plain).collect::<Vec<_>>().join("\\")
}

/// The last unindented line that announces an error. Rust puts the message on the line after.
fn reason(lines: &[&str]) -> Option<String> {
    let announces = |line: &&str| {
        let line = line.to_lowercase();
        let is_a_trailer = line.starts_with([' ', '\t']) || line.starts_with("during handling");
        !is_a_trailer
            && ["error", "exception", "panic", "fatal"].iter().any(|word| line.contains(word))
    };
    let at = lines.iter().rposition(announces)?;
    let message = lines.get(at + 1).filter(|_| lines[at].ends_with(':'));
    Some(message.map_or(lines[at].into(), |message| format!("{} {message}", lines[at])))
}

/// Quoted text is a key or a value, unless it reads as a phrase.
fn without_data(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(start) = rest.find(['"', '\'']) {
        let (before, quote, inside) = (&rest[..start], &rest[start..=start], &rest[start + 1..]);
        let is_apostrophe = before.ends_with(char::is_alphabetic) && !before.ends_with('b');
        let end = inside.find(quote).filter(|_| !is_apostrophe);
        let is_phrase = |inner: &str| inner.contains(' ') && !inner.contains(['\\', '\u{fffd}']);
        plain += &rest[..=start];
        plain += end.map_or("", |end| if is_phrase(&inside[..end]) { &inside[..end] } else { "#" });
        plain += end.map_or("", |_| quote);
        rest = end.map_or(inside, |end| &inside[end + 1..]);
    }
    plain + rest
}

/// One word, with `PATH` for a path and `#` for a number.
fn masked(word: &str) -> String {
    let is_of_path = |c: char| c.is_alphanumeric() || "/._-~+@".contains(c);
    let is_path = |part: &str| {
        let marks =
            part.starts_with('/') || part.contains(|c: char| c == '.' || c.is_ascii_digit());
        part.len() > 1 && part.contains('/') && (marks || part.matches('/').count() > 1)
    };
    let without_paths = replace_runs(word, is_of_path, |part| is_path(part).then(|| "PATH".into()));
    let masked = replace_runs(
        &without_paths,
        |c| c.is_ascii_alphanumeric(),
        |part| {
            let is_hex = part.trim_start_matches("0x").bytes().all(|byte| byte.is_ascii_hexdigit());
            match part.contains(|c: char| c.is_ascii_digit()) {
                has_digits if is_hex && (has_digits || part.len() >= 6) => Some("#".into()),
                true => Some(replace_runs(part, |c| c.is_ascii_digit(), |_| Some("#".into()))),
                false => None,
            }
        },
    );
    let is_negative = masked.starts_with("-#");
    masked[usize::from(is_negative)..].replace(char::is_control, "?")
}

/// Puts what `new` gives, if anything, in place of each longest run of characters that `belong`.
fn replace_runs(
    text: &str,
    belong: impl Fn(char) -> bool,
    new: impl Fn(&str) -> Option<String>,
) -> String {
    let (mut out, mut rest) = (String::new(), text);
    while let Some(start) = rest.find(&belong) {
        let end = rest[start..].find(|c| !belong(c)).map_or(rest.len(), |len| start + len);
        out += &rest[..start];
        out += new(&rest[start..end]).as_deref().unwrap_or(&rest[start..end]);
        rest = &rest[end..];
    }
    out + rest
}

#[cfg(test)]
mod tests {
    use super::gist;

    #[test]
    fn what_varies_is_left_out_and_the_rest_is_kept() {
        for (got, expected) in [
            ("open /tmp/x1/store/000012.log: I/O error 5", "open PATH: I/O error #"),
            ("manifest corrupted [file=MANIFEST-000004]", "manifest corrupted [file=MANIFEST-#]"),
            ("bad sum 0xdeadbeef, not ffabcd, at -12", "bad sum #, not #, at #"),
            ("can't find b'\\xff a' in 'k7'", "can't find b'#' in '#'"),
            ("Corrupt(\"short block\") in [1, 2, 3, 4]", "Corrupt(\"short block\") in [#, #, #]"),
            (r#"the error "corrupt""#, "corrupt"),
            (r#"the conflict "busy at 7""#, "busy at #"),
            (
                r#"the error "Io(\"no such file\")\nkey \"a\\xff\"""#,
                r##"Io("no such file") key "#""##,
            ),
            ("no space\nhint: try again\nstderr: error: a log line", "no space"),
        ] {
            assert_eq!(gist(got, false), expected);
        }
    }

    #[test]
    fn an_exit_goes_by_the_line_that_tells_why() {
        let exit = |stderr: &str| {
            let lines = stderr.lines().map(|line| format!("\nstderr: {line}"));
            gist(&format!("ended with exit status: 1{}", lines.collect::<String>()), true)
        };
        assert_eq!(exit("opened 3 files\n    raise Error(x)\nKeyError: 'ab'"), "KeyError: '#'");
        assert_eq!(
            exit("panicked at src/a.rs:3:9:\nno root\nnote: x"),
            "panicked at PATH:#:#: no root"
        );
        assert_eq!(exit("compacting"), "ended with exit status: #");
    }
}
