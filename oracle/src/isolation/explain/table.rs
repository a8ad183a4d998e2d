//! A witness as text, with a column for each client.

use super::witness::{Shown, Witness};

/// The widest that a column gets. A longer call runs on, since the rest of its line is empty.
const WIDEST: usize = 26;
const WIDTH: usize = 72;

impl Witness {
    /// The clients that have calls of their own, in order.
    pub fn clients(&self) -> Vec<i64> {
        let mut all =
            Vec::from_iter(self.calls.iter().filter(|call| !call.shared).map(|call| call.client));
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The lines of the table. Each of `faults` is a step and its words.
    pub(crate) fn table(&self, faults: &[(usize, String)]) -> Vec<String> {
        let clients = self.clients();
        let longest =
            self.calls.iter().filter(|call| !call.shared).map(|call| call.text.chars().count());
        let room = (WIDTH / clients.len().max(1)).clamp("client 10 ".len(), WIDEST);
        let width = (longest.max().unwrap_or(0) + 4).clamp("client 10 ".len(), room);
        let digits = self.calls.iter().map(|call| call.step.to_string().len()).fold(4, usize::max);
        let heads = clients.iter().map(|client| format!("{:width$}", format!("client {client}")));
        let mut lines = vec![format!("{:digits$}  {}", "", heads.collect::<String>().trim_end())];
        let (mut faults, mut overlaps) = (faults.iter().peekable(), false);
        for (at, call) in self.calls.iter().enumerate() {
            while let Some((step, words)) = faults.next_if(|(step, _)| *step < call.step) {
                lines.push(format!("{step:>digits$}  {words}"));
            }
            let is_under_way = |earlier: &Shown| earlier.end.is_some_and(|end| end >= call.start);
            let joins = self.calls[..at].iter().any(is_under_way);
            overlaps |= joins;
            let column =
                clients.binary_search(&call.client).ok().filter(|_| !call.shared).unwrap_or(0);
            let (joined, cited) =
                (if joins { '&' } else { ' ' }, if call.cited { " *" } else { "" });
            let (step, text, indent) = (call.step, &call.text, column * width);
            lines.push(format!("{step:>digits$}{joined} {:indent$}{text}{cited}", ""));
        }
        let legend = if overlaps { "; & sent while a call above was in flight" } else { "" };
        lines.push(format!("{:digits$}  (* shows the failure{legend})", ""));
        lines
    }
}
