//! Other people's text stays text in every format.

use cascade_reports::{Axis, Cell, Mark, Table, row};

use crate::*;

const HOSTILE: &str = "<img src=x>\"&\0\u{1b}\u{ffff}";

#[test]
fn markup_and_control_characters_stay_text_in_the_page_and_its_charts() {
    let h = HOSTILE;
    let section = Section::new(h)
        .text(format!("{h} `{h}`"))
        .table(Table::new(h, [h]).row(row![h]).csv(h))
        .chart(
            Chart::lines("chart", h, h)
                .x(Axis::log(h).unit(h))
                .series(h, [(1.0, 1.0)])
                .level(h, 1.0),
        )
        .chart(Chart::bars(h, h, h).bar(h, h, 1.0))
        .failure(h, h);
    let report = Report::new(h, Verdict::fail(h).figure(h, h))
        .command(h)
        .seeds(h)
        .version(h)
        .section(section);
    let written = Written::report(&report);

    let page = written.read("index.html");
    assert!(
        !page.contains("<img")
            && !page.contains("x>")
            && !page.contains(['\0', '\u{1b}', '\u{ffff}'])
    );
    assert!(page.contains(r"<h1>&lt;img src=x&gt;&quot;&amp;\u{0}\u{1b}\u{ffff}</h1>"));

    let svg = written.read("chart.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(
        document
            .descendants()
            .any(|node| node.text().map(str::trim) == Some(r#"<img src=x>"&\u{0}\u{1b}\u{ffff}"#))
    );
}

#[test]
fn csv_disarms_formulas_and_leaves_numbers_exact() {
    let table = Table::new("Title", ["=a", "b", "c", "d", "e"])
        .row(row!["=1+1", " @x", "-2+3", "\tx", "a,\"b\""])
        .row(row![-5, -0.123456789, "-7.5", u64::MAX, Cell::Percent(0.25)])
        .row(row![f64::NAN, None::<u32>, Mark::Fail, true, "+x"])
        .csv("headline.csv");
    assert_eq!(
        Written::section(Section::new("Section").table(table)).read("headline.csv"),
        "'=a,b,c,d,e\n'=1+1,' @x,'-2+3,'\tx,\"a,\"\"b\"\"\"\n-5,-0.123456789,-7.5,18446744073709551615,0.25\n,,fail,yes,'+x\n"
    );
}
