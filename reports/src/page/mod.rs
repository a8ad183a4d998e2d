//! Arranges a report for the page's template, which escapes everything but our own SVG.

use minijinja::{Environment, Value, context, escape_formatter};

use crate::file::File;
use crate::section::Block;
use crate::{Cell, Chart, Report, Section, Table, text};

/// Text longer than this may wrap inside its table cell.
const SHORT_TEXT: usize = 24;

pub(crate) fn render(report: &Report, files: &[File]) -> String {
    let mut templates = Environment::new();
    templates.set_trim_blocks(true);
    templates.set_auto_escape_callback(|_| minijinja::AutoEscape::Html);
    templates.set_formatter(|out, state, value| match value.as_str() {
        Some(words) if !value.is_safe() => {
            escape_formatter(out, state, &text::visible(words).into())
        }
        _ => escape_formatter(out, state, value),
    });
    let verdict = &report.verdict;
    let figures = verdict
        .figures
        .iter()
        .map(|figure| context! { label => figure.label, value => figure.value.to_string() });
    let page = context! {
        title => report.title,
        style => Value::from_safe_string(include_str!("page.css").into()),
        passed => verdict.passed,
        stopped => verdict.stopped,
        sentence => spans(&verdict.sentence),
        figures => figures.collect::<Value>(),
        run => report.provenance,
        sections => report.sections.iter().zip(1..).map(|(part, number)| section(part, number, files)).collect::<Value>(),
    };
    templates.render_str(include_str!("page.html"), page).expect("the template fits its context")
}

fn section(section: &Section, number: u32, files: &[File]) -> Value {
    // Collapsed tables between charts move below them, so that the charts can share rows.
    let in_gallery = |block: &Block| match block {
        Block::Table(table) => table.in_view == 0,
        other => matches!(other, Block::Chart(_)),
    };
    let groups = section.blocks.chunk_by(|a, b| in_gallery(a) && in_gallery(b)).map(|blocks| {
        let (mut charts, mut others) = (Vec::new(), Vec::new());
        for block in blocks {
            match block {
                Block::Chart(shown) => charts.push(chart(shown, files)),
                Block::Table(shown) => others.push(table(shown)),
                Block::Text { text } => {
                    others.push(context! { kind => "text", spans => spans(text) })
                }
                Block::Failure { .. } => others.push(Value::from_serialize(block)),
            }
        }
        context! { charts, others }
    });
    context! {
        number,
        title => section.title,
        failed => section.blocks.iter().any(|block| matches!(block, Block::Failure { .. })),
        groups => groups.collect::<Value>(),
        downloads => section.downloads.iter().map(|file| file.name.as_str()).collect::<Value>(),
    }
}

fn chart(chart: &Chart, files: &[File]) -> Value {
    let name = chart.file();
    let file =
        files.iter().find(|file| file.name == name).expect("charts are drawn before the page");
    let svg = Value::from_safe_string(String::from_utf8_lossy(&file.bytes).into_owned());
    context! { svg, file => name, caption => spans(&chart.caption) }
}

fn table(table: &Table) -> Value {
    let numeric: Vec<_> = (0..table.columns.len()).map(|column| table.is_numeric(column)).collect();
    let align = |numeric: bool| if numeric { "number" } else { "" };
    let columns = table.columns.iter().zip(&numeric).map(
        |(name, &numeric)| context! { text => name.replace('_', " "), class => align(numeric) },
    );
    let cell = |(cell, &numeric): (&Cell, &bool)| {
        let long = matches!(cell, Cell::Text(words) if words.chars().count() > SHORT_TEXT);
        let class = if long { "long" } else { align(numeric) };
        context! { text => cell.to_string(), class, mark => matches!(cell, Cell::Mark(_)) }
    };
    let rows: Vec<Value> =
        table.rows.iter().map(|row| row.iter().zip(&numeric).map(cell).collect()).collect();
    let (collapsed, shown) = (table.in_view == 0, table.in_view.min(rows.len()));
    let mut views = Vec::new();
    if !collapsed {
        views.push(context! { open => true, rows => rows[..shown] });
    }
    if collapsed || shown < rows.len() {
        views.push(context! { open => false, rows });
    }
    context! { kind => "table", title => table.title, file => table.file(), count => table.rows.len(), columns => columns.collect::<Value>(), views }
}

/// Splits prose at pairs of backticks into plain text and code.
fn spans(prose: &str) -> Value {
    if !prose.matches('`').count().is_multiple_of(2) {
        return Value::from_iter([context! { text => prose }]);
    }
    prose
        .split('`')
        .zip([false, true].into_iter().cycle())
        .map(|(text, code)| context! { text, code })
        .collect()
}
