//! An agent's memory. Old turns fold into one-line summaries, and each prompt is the window
//! around the newest question that fits a token budget.
//!
//! Run it with `cargo run --example agent_memory`.

use cascade_log::{Body, Config, Handle, Log, WindowOptions, WriteError};

fn tokens(text: &str) -> u32 {
    text.split_whitespace().count().max(1) as u32
}

/// A real agent would ask a model for this.
fn first_sentence(text: &&str) -> String {
    text.split_inclusive('.').next().unwrap_or_default().to_owned()
}

fn say(
    memory: &mut Log<&'static str, String>,
    text: &'static str,
    about: &[Handle],
) -> Result<Handle, WriteError> {
    memory.append(text, tokens(text), about)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let memory = &mut Log::new(Config::new(3, 2)?, first_sentence);
    let limit = say(memory, "The pool allows 10 connections. It was sized for staging.", &[])?;
    let deploy = say(
        memory,
        "Friday's deploy added a report job. It opens a connection per customer.",
        &[],
    )?;
    let alert = say(
        memory,
        "Checkout timed out at 02:00. The logs show waits on the pool.",
        &[limit, deploy],
    )?;
    for chat in ["Lunch is at noon.", "The docs build is green.", "Someone renamed a branch."] {
        say(memory, chat, &[])?;
    }

    // A correction keeps the handle, so whatever referred to the old fact now reaches the new one.
    let corrected = "The pool allows 20 connections. It was raised in March.";
    memory.supersede(limit, corrected, tokens(corrected))?;
    let question = say(memory, "Why does checkout time out at night?", &[alert])?;

    let window = memory.window(question, WindowOptions::new(30))?;
    for record in &window.records {
        match record.body {
            Body::Payload(text) => println!("{} v{}  {text}", record.handle, record.version),
            Body::Summary(text) => {
                println!("{} v{}  (summary) {text}", record.handle, record.version)
            }
        }
    }
    println!(
        "{} of 30 tokens, covering {:.0}% of what is relevant",
        window.cost,
        100.0 * window.coverage
    );
    Ok(())
}
