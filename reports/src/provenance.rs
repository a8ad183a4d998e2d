//! What ran, and on what, so that a reader can run it again.

use serde::Serialize;
use sysinfo::{CpuRefreshKind, System};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Provenance {
    pub(crate) command: String,
    pub(crate) version: String,
    pub(crate) seeds: Option<String>,
    cpu: String,
    /// The cores that this process may use, which in a container is fewer than the machine has.
    cores: usize,
    os: String,
}

impl Provenance {
    pub(crate) fn detect() -> Self {
        let mut system = System::new();
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        let cpu =
            system.cpus().first().map(|cpu| cpu.brand().trim()).filter(|brand| !brand.is_empty());
        let os = System::long_os_version().unwrap_or_else(|| std::env::consts::OS.into());
        Self {
            command: command_line(
                std::env::args_os().map(|word| word.to_string_lossy().into_owned()),
            ),
            version: env!("CARGO_PKG_VERSION").into(),
            seeds: None,
            cpu: cpu.unwrap_or("unknown processor").into(),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            os: format!("{os}, {}", std::env::consts::ARCH),
        }
    }
}

/// The command as one would type it into a POSIX shell, without the program's folder.
fn command_line(mut words: impl Iterator<Item = String>) -> String {
    let program =
        words.next().and_then(|path| path.rsplit(std::path::is_separator).next().map(String::from));
    let quoted = |word: String| {
        let plain = |c: char| c.is_ascii_alphanumeric() || "-_./,:=+@%".contains(c);
        if !word.is_empty() && word.chars().all(plain) {
            word
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    program.into_iter().chain(words).map(quoted).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_pasted_command_passes_the_same_arguments() {
        let words = ["/opt/bin/cascade", "--out=a/b", "it's $HOME", ""].map(String::from);
        assert_eq!(super::command_line(words.into_iter()), r"cascade --out=a/b 'it'\''s $HOME' ''");
    }
}
