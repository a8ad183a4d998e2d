//! An editor with a record for each line. Undo and redo are snapshots, the screen is redrawn from
//! what changed, and the whole history survives a restart.
//!
//! Run it with `cargo run --example editor --features serde`.

use cascade_log::{Config, Log, Saved, Snapshot};

struct Editor {
    lines: Log<String>,
    undo: Vec<Snapshot<String>>,
    redo: Vec<Snapshot<String>>,
    on_screen: Snapshot<String>,
}

impl Editor {
    fn new() -> Self {
        let lines = Log::lossless(Config::default());
        Self { on_screen: lines.snapshot(), lines, undo: Vec::new(), redo: Vec::new() }
    }

    /// The lines, for one step that can be undone.
    fn edit(&mut self) -> &mut Log<String> {
        self.undo.push(self.lines.snapshot());
        self.redo.clear();
        &mut self.lines
    }

    fn step(
        lines: &mut Log<String>,
        from: &mut Vec<Snapshot<String>>,
        to: &mut Vec<Snapshot<String>>,
    ) {
        if let Some(snapshot) = from.pop() {
            to.push(lines.snapshot());
            lines.restore(&snapshot);
        }
    }

    fn undo(&mut self) {
        Self::step(&mut self.lines, &mut self.undo, &mut self.redo);
    }

    fn redo(&mut self) {
        Self::step(&mut self.lines, &mut self.redo, &mut self.undo);
    }

    fn redraw(&mut self, after: &str) {
        println!("{after}:");
        for change in self.lines.changes_since(&self.on_screen) {
            let text = change.after.map_or("(gone)", |line| line.value());
            println!("  line {}  {text}", change.handle);
        }
        self.on_screen = self.lines.snapshot();
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut editor = Editor::new();
    let greeting = editor.edit().append("Dear Sir,".into(), 1, &[])?;
    editor.edit().append("The pool is too small.".into(), 1, &[])?;
    editor.edit().append("Fix it.".into(), 1, &[])?;
    editor.redraw("typing");
    editor.undo();
    editor.edit().supersede(greeting, "Dear colleagues,".into(), 1)?;
    editor.redraw("an undo and an edit");

    let saved = Saved { present: editor.lines.snapshot(), retained: editor.undo };
    let file = serde_json::to_string(&saved)?;

    let Saved { present, retained } = serde_json::from_str(&file)?;
    let mut editor = Editor { undo: retained, ..Editor::new() };
    editor.lines.restore(&present);
    editor.redraw("a restart");
    editor.undo();
    editor.redraw("an undo");
    editor.redo();
    editor.redraw("a redo");
    Ok(())
}
