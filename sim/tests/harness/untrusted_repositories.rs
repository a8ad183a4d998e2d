//! A repository is read whole or refused. Its settings, hooks and surroundings have no effect.

use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

/// `work`, with three commits, each of which writes the file `a`.
const START: &str = r#"
    export GIT_AUTHOR_NAME=t GIT_AUTHOR_EMAIL=t@example.invalid
    export GIT_COMMITTER_NAME=t GIT_COMMITTER_EMAIL=t@example.invalid
    fill() { for n in 1 2 3; do echo $n > a; git add a; git commit -q -m $n; done; }
    lose() { rm -f ".git/objects/$(git rev-parse "$1" | sed 's,..,&/,')"; }
    git init -q -b main work; cd work; fill
"#;

fn prepared(script: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-ec", &format!("{START}{script}")]).current_dir(&folder);
    assert!(shell.env_clear().env("PATH", env!("PATH")).status().unwrap().success(), "{script}");
    folder
}

/// The number of writes that `import` finds, or its error.
fn import(repository: &Path, variables: &[(&str, &str)]) -> Result<usize, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cascade"));
    let output = command.arg("import").arg(repository).envs(variables.to_vec()).output().unwrap();
    match output.status.code() {
        Some(0) => Ok(String::from_utf8(output.stdout).unwrap().matches("payload").count()),
        Some(2) => Err(String::from_utf8(output.stderr).unwrap()),
        _ => panic!("{output:?}"),
    }
}

#[test]
fn a_missing_object_is_an_error() {
    for (damage, words) in [
        ("lose HEAD", "the commit that HEAD names"),
        ("git checkout -q --detach; lose HEAD", "the commit that HEAD names"),
        ("git commit-graph write --reachable; lose HEAD~1", "git rev-list"),
        ("lose HEAD~1^{tree}", "tree"),
        ("lose HEAD~2^{tree}", "tree"),
        ("echo nonsense > .git/refs/heads/main", "HEAD is damaged"),
    ] {
        let error = import(&prepared(damage).path().join("work"), &[]).expect_err(damage);
        assert!(error.contains(words), "{damage}: {error}");
    }
}

#[test]
fn inherited_variables_are_ignored() {
    let folder = prepared("");
    let names = ["GIT_OBJECT_DIRECTORY", "GIT_DIR", "GIT_COMMON_DIR", "GIT_CONFIG_PARAMETERS"];
    for name in names {
        let elsewhere = [(name, folder.path().to_str().unwrap())];
        assert_eq!(import(&folder.path().join("work"), &elsewhere), Ok(3), "{name}");
    }
}

#[test]
fn no_setting_runs_anything() {
    let folder = prepared(
        r#"printf '#!/bin/sh\ntouch %s/ran\n' "$(dirname "$PWD")" > ../program; chmod +x ../program
        echo 'a diff=x filter=x' > .git/info/attributes
        for key in core.fsmonitor core.pager core.alternateRefsCommand diff.external diff.x.command \
            diff.x.textconv filter.x.clean gpg.program remote.origin.uploadpack
        do git config $key "$PWD/../program"; done
        git config remote.origin.url "$PWD"; git config remote.origin.promisor true
        cp -R . ../partial; (cd ../partial; lose HEAD^{tree})
        git status > /dev/null; rm ../ran"#,
    );
    assert_eq!(import(&folder.path().join("work"), &[]), Ok(3));
    assert!(import(&folder.path().join("partial"), &[]).is_err());
    assert!(!folder.path().join("ran").exists());
}

#[test]
fn git_never_climbs_to_a_repository_above() {
    let folder = prepared("mkdir -p x:y/plain x:y/hollow/.git; git clone -q . ./x:y/own");
    let inside = folder.path().join("work/x:y");
    assert_eq!(import(&inside.join("own"), &[]), Ok(3));
    for name in ["plain", "hollow"] {
        assert!(import(&inside.join(name), &[]).unwrap_err().contains("not a git repository"));
    }
}

#[test]
fn the_history_is_the_one_that_git_shows() {
    let folder = prepared(
        "git worktree add -q ../linked HEAD~1; git clone -q --shared . ../borrowing
        git clone -q . ../grafted; git -C ../grafted replace --graft HEAD
        git init -q --object-format=sha256 ../wide; cd ../wide; fill",
    );
    for (name, writes) in [("linked", 2), ("borrowing", 3), ("grafted", 1), ("wide", 3)] {
        assert_eq!(import(&folder.path().join(name), &[]), Ok(writes), "{name}");
    }
}
