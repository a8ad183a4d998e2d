"""Builds one `cascade` that holds many mutants. The variable `MUTANT` switches one on."""

import json
import os
import re
import subprocess
from pathlib import Path

from operators import Mutant

# With `REACHED` set, it also lists in that file each mutant whose code runs.
SWITCH = """
#[inline(always)]
fn mutant(id: usize) -> bool {
    use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
    static STATES: [AtomicU8; COUNT] = [const { AtomicU8::new(0) }; COUNT];
    #[cold]
    fn decide(id: usize) -> bool {
        use std::io::Write;
        if let Ok(path) = std::env::var("REACHED") {
            let mut list = std::fs::File::options().append(true).open(path).unwrap();
            list.write_all(format!("{id}\\n").as_bytes()).unwrap();
        }
        let on = std::env::var("MUTANT") == Ok(id.to_string());
        STATES[id].store(1 + u8::from(on), Relaxed);
        on
    }
    match STATES[id].load(Relaxed) {
        1 => false,
        2 => true,
        _ => decide(id),
    }
}
"""

LENIENT = b"#![allow(warnings, arithmetic_overflow, unconditional_panic)]"

Spans = list[tuple[int, int, int]]


def weave(source: bytes, mutants: dict[int, Mutant]) -> tuple[bytes, Spans]:
    """The source with its mutants, and where each now starts and ends."""
    # At one place: what closes, innermost first, then what opens, outermost first.
    edits = []
    for key, one in mutants.items():
        edits.append((one.start, 1, -one.end if one.after else -len(source), key, one.before))
        edits.append((one.end, 0, -one.start, -key, one.after))
    woven, done = b"", 0
    places: dict[int, list[int]] = {key: [] for key in mutants}
    for at, _, _, key, addition in sorted(edit for edit in edits if edit[4]):
        woven += source[done:at]
        added = re.sub(r"\bON\b", f"crate::mutant({abs(key)})", addition).encode()
        places[abs(key)] += [len(woven), len(woven) + len(added)]
        woven, done = woven + added, at
    return woven + source[done:], [(min(p), max(p), key) for key, p in places.items()]


class Tree:
    """A scratch copy of the repository."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        listed = subprocess.check_output(["git", "ls-files", "-z"], text=True)
        names = [name for name in listed.split("\0") if Path(name).is_file()]
        self.sources = {name: Path(name).read_bytes() for name in names}
        for name, content in self.sources.items():
            self.write(name, content, Path(name).stat().st_mode)
        # An earlier run may have left a module that has since moved, which rustc would find twice.
        for path in list(folder.rglob("*.rs")):
            if path.relative_to(folder).as_posix() not in self.sources:
                path.unlink()

    def write(self, name: str, content: bytes, mode: int = 0o644) -> None:
        path = self.folder / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode)

    def plant(self, mutants: dict[int, Mutant]) -> dict[str, Spans]:
        spans = {}
        for name, source in self.sources.items():
            if name.startswith("core/src/"):
                own = {key: one for key, one in mutants.items() if one.path == name}
                woven, spans[name] = weave(source, own)
                if name == "core/src/lib.rs":
                    count = str(max(mutants) + 1)
                    woven = LENIENT + woven + SWITCH.replace("COUNT", count).encode()
                    spans[name] = []
                self.write(name, woven)
        return spans

    def cargo(self, *arguments: str) -> list[str]:
        manifest = str(self.folder / "Cargo.toml")
        return ["cargo", *arguments, "-q", "--locked", "--manifest-path", manifest]

    def viable(self, mutants: dict[int, Mutant]) -> dict[int, Mutant]:
        """Drops the mutants that the compiler objects to, until it is content."""
        while True:
            spans = self.plant(mutants)
            check = self.cargo("check", "-pcascade-log", "-Fdisk", "--message-format=json")
            run = subprocess.run(check, capture_output=True, text=True, check=False)
            if run.returncode == 0:
                return mutants
            blamed, errors = set(), []
            for line in run.stdout.splitlines():
                message = json.loads(line).get("message", {})
                if message.get("level") != "error":
                    continue
                errors.append(message["rendered"])
                around = [
                    (not span["is_primary"], end - start, key)
                    for span in message["spans"]
                    for start, end, key in spans.get(span["file_name"], [])
                    if start <= span["byte_start"] < end
                ]
                blamed |= {min(around)[2]} if around else set()
            if not blamed:
                raise SystemExit("".join(errors) + run.stderr)
            mutants = {key: one for key, one in mutants.items() if key not in blamed}

    def build(self, mutants: dict[int, Mutant]) -> Path:
        self.plant(mutants)
        subprocess.run(self.cargo("build", "--release", "--bin", "cascade"), check=True)
        return Path(os.environ["CARGO_TARGET_DIR"]) / "release" / "cascade"
