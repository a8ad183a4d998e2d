//! The output folder is refused early, and nothing of anyone else's is lost.

use std::fs;

use cascade_reports::Error;

use crate::*;

#[test]
fn a_folder_that_cannot_be_made_is_refused_by_name() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for path in [file.path().to_owned(), file.path().join("out")] {
        let error = OutDir::prepare(&path).unwrap_err();
        assert!(matches!(error, Error::Io { .. }));
        assert!(error.to_string().contains(path.to_str().unwrap()), "{error}");
    }
}

#[test]
fn a_second_run_replaces_our_files_and_keeps_the_rest() {
    let written = Written::report(&report());
    fs::write(written.0.path().join("notes.txt"), "mine").unwrap();
    let out = OutDir::prepare(written.0.path()).unwrap();
    Report::new("Second", Verdict::fail("No.")).write(&out).unwrap();
    assert!(
        written.read("index.html").contains("Second")
            && written.read("report.json").contains("Second")
    );
    assert_eq!(written.read("notes.txt"), "mine");
}

#[test]
fn a_strangers_page_is_refused_even_where_ours_once_stood() {
    let written = Written::report(&report());
    fs::write(written.0.path().join("index.html"), "mine").unwrap();
    assert!(matches!(OutDir::prepare(written.0.path()), Err(Error::NotOurs(_))));
    assert_eq!(written.read("index.html"), "mine");
}

#[test]
fn a_strangers_file_with_one_of_our_names_is_kept() {
    let written = Written::report(&report());
    fs::write(written.0.path().join("chart.svg"), "mine").unwrap();
    let out = OutDir::prepare(written.0.path()).unwrap();
    let outcome = report().section(Section::new("Section").chart(lines())).write(&out);
    assert!(matches!(outcome, Err(Error::NotOurs(_))));
    assert_eq!(written.read("chart.svg"), "mine");
}

#[test]
fn a_callers_file_is_an_ordinary_file_inside_the_folder() {
    let scratch = tempfile::tempdir().unwrap();
    let out = OutDir::prepare(scratch.path().join("a/b")).unwrap();
    out.write("failures/trace", "old").unwrap();
    let path = out.write("failures/trace", "new").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), 1);

    let plain = scratch.path().join("plain");
    fs::write(&plain, "").unwrap();
    assert_eq!(path.metadata().unwrap().permissions(), plain.metadata().unwrap().permissions());

    for name in ["", "../escaped", plain.to_str().unwrap(), ".cascade-files", "a\nb"] {
        assert!(matches!(out.write(name, "x"), Err(Error::BadName(_))), "{name:?}");
    }
}
