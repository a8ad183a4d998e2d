"""One-line bugs that show only to the exact model, or at a size. `cascade verify` must fail each.

Each replaces an expression in the log. If that has been rewritten, plant its like in the new code.
"""

from operators import Mutant

# What goes wrong, the file under core/src, the expression, and what takes its place.
BUGS = [
    (
        "a fold cuts a cost to 16 bits",
        "log/fold.rs",
        "Entry { stamp: live.stamp(), refs: live.refs, summary: keep(live.payload) }",
        "Entry { stamp: crate::record::Stamp { cost: live.cost & 0xFFFF, ..live.stamp() }, "
        + "refs: live.refs, summary: keep(live.payload) }",
    ),
    (
        "an edit of a folded record drops its references",
        "index/mend/page/columns.rs",
        "self.refs.get(at as u64).cloned().unwrap_or_default()",
        "Refs::default()",
    ),
    (
        "a page copied for a snapshot loses references",
        "index/mend/page/mod.rs",
        "self.columns.clone()",
        "Columns::default()",
    ),
    (
        "the disk tier reads no more than two references",
        "disk/record.rs",
        "entry::split(&self.content);",
        "let (refs, body) = entry::split(&self.content); (&refs[..refs.len().min(2)], body)",
    ),
    (
        "a greedy window is the best single record",
        "window/select.rs",
        "self.fill(nothing).or_better(single)",
        "single",
    ),
    ("the walk restarts too often", "window/rank.rs", "(1.0 - RESTART)", "0.8"),
    (
        "partial enumeration starts from pairs at most",
        "window/select.rs",
        "self.best_from(&self.nothing(), 0, 3)",
        "self.best_from(&self.nothing(), 0, 2)",
    ),
    (
        "an edit of a live record does not make it the newest",
        "log/mod.rs",
        "ageing.touch(slot);",
        "if !ageing.newest_first().take(3).any(|(_, at)| at == slot) { ageing.touch(slot) }",
    ),
    (
        "a level-1 fold leaves the hot records",
        "log/mod.rs",
        "level != FoldLevel::Pending",
        "level == FoldLevel::Compact",
    ),
    (
        "a level-2 fold does not compact",
        "log/mod.rs",
        "level == FoldLevel::Compact",
        "false",
    ),
    (
        "a heap summary is repeated as if it were plain data",
        "index/paper/digest/mod.rs",
        "!std::mem::needs_drop::<S>()",
        "true",
    ),
    ("nth skips one too few", "range.rs", "self.keys.nth(n)?", "self.keys.nth(n.max(1) - 1)?"),
    ("next_back reads from the front", "range.rs", "self.keys.next_back()?", "self.keys.next()?"),
    (
        "len counts one too many",
        "range.rs",
        "self.keys.size_hint()",
        "(self.keys.start..self.keys.end + 1).size_hint()",
    ),
    ("an excluded start is included", "range.rs", "before.0", "before.0.saturating_sub(1)"),
    (
        "nth on disk keeps its old place in the page",
        "disk/range.rs",
        "*self = Self::new(self.snapshot, self.keys.clone());",
        "()",
    ),
    (
        "one publish in 256 is skipped",
        "log/mod.rs",
        "cell.store(Arc::new(self.snapshot()));",
        "if self.now.stats.epoch.0 % 256 != 255 { cell.store(Arc::new(self.snapshot())) }",
    ),
    (
        "a page counts its holders in seven bits",
        "cells/counts.rs",
        "!carry.is_empty()",
        "!carry.is_empty() && self.0.len() < 7",
    ),
    (
        "a pointer keeps 20 bits of a length",
        "disk/blob.rs",
        "bytes.len() as u32",
        "bytes.len() as u32 & 0xFFFFF",
    ),
    (
        "the disk tier counts references in eight bits",
        "disk/entry.rs",
        "refs.iter()",
        "refs[..refs.len() % 256].iter()",
    ),
    (
        "the list of live records has 15 bits for a slot",
        "ageing.rs",
        "&mut self.links[slot as usize]",
        "&mut self.links[slot as usize & 0x7FFF]",
    ),
]


def planted(sources: dict[str, bytes]) -> list[Mutant]:
    bugs = []
    for what, name, old, new in BUGS:
        path = f"core/src/{name}"
        source = sources.get(path, b"")
        if source.count(old.encode()) != 1:
            raise SystemExit(f"cannot plant {what!r}: `{old}` is not in {path} exactly once")
        start = source.index(old.encode())
        end, line = start + len(old.removesuffix(";")), source.count(b"\n", 0, start) + 1
        bugs.append(Mutant(path, line, what, start, end, "(if !ON { ", f" }} else {{ {new} }})"))
    return bugs
