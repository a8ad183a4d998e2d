use crate::cascade;
use std::process::Command;

/// Six first-parent commits, with a rename, a merge, a file that becomes a folder and comes back,
/// odd names and an empty commit. Then a bare clone, a shallow one and an empty repository.
const SCRIPT: &str = r#"
    save() { git add -A; git commit -q --allow-empty -m "$1"; }
    git init -q -b main empty; git init -q -b main work; mkdir plain; cd work
    git config user.name test; git config user.email test@example.invalid
    echo 1 > a; echo 2 > ':b'; echo 3 > "$(printf 'tab\tline\nend')"; save first
    git mv a moved; echo 4 > "$(printf 'latin-\351')" || true; save rename
    git checkout -q -b side; echo 5 > c; save side; git checkout -q main; git merge -q --no-ff side -m merge
    rm c; mkdir c; echo 6 > c/d; save folder
    rm -r c; echo 7 > c; echo 8 > a; save back
    save nothing
    cd ..; git clone -q --bare work bare; git clone -q --depth 2 "file://$PWD/work" shallow
"#;

#[test]
fn snapshots_equal_gits_trees() {
    let folder = tempfile::tempdir().unwrap();
    let mut shell = Command::new("sh");
    shell
        .args(["-ec", SCRIPT])
        .current_dir(&folder)
        .env_clear()
        .env("PATH", std::env::var_os("PATH").unwrap());
    assert!(shell.status().unwrap().success());

    for (repository, status, words) in [
        ("work", 0, "at 6 of 6 commits"),
        ("bare", 0, "at 6 of 6 commits"),
        ("shallow", 0, "at 2 of 2 commits"),
        ("empty", 2, "nothing to check"),
        ("plain", 2, "not the top of a git repository"),
    ] {
        let (got, text) = cascade(folder.path(), &format!("replay {repository}"));
        assert!(got == status && text.contains(words), "{repository} gave {got}: {text}");
    }
    assert!(
        cascade(folder.path(), "import work")
            .1
            .contains(r#""op":"supersede","handle":2,"payload":"""#)
    );
}
