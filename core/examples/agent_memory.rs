//! An agent's memory. Old turns are summarised by a call that can fail, and each prompt is the
//! window around the newest question that fits a token budget.
//!
//! Run it with `cargo run --example agent_memory`.

use cascade_log::{Body, Config, Handle, Log, WindowOptions, WriteError};

fn tokens(text: &str) -> u32 {
    text.split_whitespace().count().max(1) as u32
}

struct Agent {
    memory: Log<&'static str, String>,
    calls: u32,
}

impl Agent {
    /// Stands for a call to a model. Every third one times out.
    fn ask_for_summary(&mut self, text: &str) -> Option<String> {
        self.calls += 1;
        let first_sentence = text.split_inclusive('.').next()?;
        (!self.calls.is_multiple_of(3)).then(|| first_sentence.to_owned())
    }

    /// A turn whose summary fails stays due, and is tried again after the next.
    fn say(&mut self, text: &'static str, about: &[Handle]) -> Result<Handle, WriteError> {
        let turn = self.memory.append(text, tokens(text), about)?;
        let due: Vec<_> =
            self.memory.due().into_iter().map(|(ticket, text)| (ticket, *text)).collect();
        for (ticket, text) in due {
            if let Some(summary) = self.ask_for_summary(text) {
                let cost = tokens(&summary);
                self.memory.fold_with(&ticket, summary, cost)?;
            }
        }
        Ok(turn)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Three turns stay whole. Only if eight more come to wait for summaries are they cut short.
    let cut_short = |text: &&str| text.chars().take(40).collect::<String>();
    let memory = Log::new(Config::new(3, 8)?, cut_short).with_summary_cost(|text| tokens(text));
    let mut agent = Agent { memory, calls: 0 };

    let rules = agent.say("Answer in one line.", &[])?;
    let limit = agent.say("The pool allows 10 connections. It was sized for staging.", &[])?;
    let deploy =
        agent.say("Friday's deploy added a report job. It opens many connections.", &[])?;
    let alert =
        agent.say("Checkout timed out at 02:00. It was waiting on the pool.", &[limit, deploy])?;
    for chat in ["Lunch is at noon.", "The docs build is green.", "Someone renamed a branch."] {
        agent.say(chat, &[])?;
    }

    // A correction keeps the handle, so whatever referred to the old fact now reaches the new one.
    let corrected = "The pool allows 20 connections. It was raised in March.";
    agent.memory.supersede(limit, corrected, tokens(corrected))?;
    let question = agent.say("Why does checkout time out at night?", &[alert])?;

    let window = agent.memory.window_with(question, &[rules, question], WindowOptions::new(32))?;
    for record in &window.records {
        let (handle, version) = (record.handle, record.version);
        match record.body {
            Body::Payload(text) => println!("{handle} v{version}  {text}"),
            Body::Summary(text) => println!("{handle} v{version}  (summary) {text}"),
        }
    }
    let coverage = 100.0 * window.coverage;
    println!("{} of 32 tokens, covering {coverage:.0}% of what is relevant", window.cost);
    Ok(())
}
