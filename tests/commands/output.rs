//! Results are written whole or not at all, whatever happens to the disk or the pipe.

use std::process::Stdio;

use crate::support::Folder;

fn started() -> Folder {
    let folder = Folder::new();
    folder.succeed(&["init"]);
    folder
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = started();
    for arguments in [&["adjust"][..], &["adjust", "--json"], &["completions", "bash"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let closed = || Stdio::from(writer.try_clone().unwrap());
        assert_eq!(folder.command(arguments).stdout(closed()).stderr(closed()).status().unwrap().code(), Some(0));
    }
    assert!(folder.read("trunnion-out/result.json").ends_with("}\n"));
}

/// A limit on the size of files fails a write as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_earlier_result() {
    let folder = started();
    folder.succeed(&["adjust"]);
    let files = || std::fs::read_dir(folder.path().join("trunnion-out")).unwrap().count();
    let before = (folder.read("trunnion-out/result.json"), folder.read("trunnion-out/points.csv"), files());
    let script = "ulimit -f 4; exec \"$0\" adjust --instrument leica-at500";
    let mut shell = std::process::Command::new("sh");
    let output =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_trunnion")]).current_dir(folder.path()).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
    assert_eq!((folder.read("trunnion-out/result.json"), folder.read("trunnion-out/points.csv"), files()), before);
}

#[test]
fn a_results_points_are_read_as_a_points_table_and_then_never_overwritten() {
    let folder = started();
    let first = folder.json(&["adjust", "--out", "first"]);
    let second = folder.json(&["adjust", "--points", "first/points.csv"]);
    assert_eq!(second["warnings"], first["warnings"]);
    folder.refuse(&["adjust", "--points", "first/points.csv", "--out", "first"], &["never overwritten"]);
}

#[test]
fn a_pipe_gets_no_colour_and_a_warning_comes_once() {
    let folder = started();
    let outcome = folder.append("given-points.csv", "p01,1,2,3,new\n").run(&["adjust"]);
    assert_eq!(
        outcome.stderr.matches("warning[similar-names]: names differ only in letter case").count(),
        1,
        "{}",
        outcome.stderr
    );
    assert!(!(outcome.stdout + &outcome.stderr).contains('\u{1b}'));
}
