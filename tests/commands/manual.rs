//! The commands that the README and the tutorial show, run as they stand; and the manual's links.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, assert_near, in_repository, number};

/// `cargo run` and `cargo install` get the binary under test, and `cargo test` is what is running.
const CARGO: &str = r#"cargo() { case "$1 $2 $3" in "run --release --") shift 3; trunnion "$@";; "install --path ."|"test  ") ;; *) return 1;; esac; }"#;

/// Runs a page's `sh` blocks as one script, in a copy of the examples. Returns the copy, and what was printed.
fn run_page(page: &str) -> (Folder, String) {
    let text = std::fs::read_to_string(in_repository(page)).unwrap();
    let script: String = text.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap()).collect();
    let (folder, binaries) = (Folder::new(), Path::new(env!("CARGO_BIN_EXE_trunnion")).parent().unwrap());
    assert!(Command::new("cp").arg("-R").arg(in_repository("examples")).arg(folder.path()).status().unwrap().success());
    // The trap stops an emulator that a failing step leaves behind.
    let output = Command::new("bash")
        .args(["-e", "-c", &format!("{CARGO}\ntrap 'kill $! 2>/dev/null || true' EXIT\n{script}")])
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (folder, String::from_utf8(output.stdout).unwrap())
}

#[test]
fn the_readme_runs() {
    let (folder, printed) = run_page("README.md");
    assert!(printed.starts_with("PASSED"), "{printed}");
    assert!(folder.read("trunnion-out/report.html").contains("Simulated hall"));
}

#[test]
fn the_tutorial_runs_and_finds_the_true_length() {
    let (folder, _) = run_page("docs/tutorial.md");
    let result: Value = serde_json::from_str(&folder.read("examples/capture/survey/result.json")).unwrap();
    // Between N03 and N11 of the scene.
    let (truth, length) =
        ((5.3784f64.powi(2) + 7.4047f64.powi(2) + 1.7949f64.powi(2)).sqrt(), &result["measurands"][0]);
    assert_near(number(&length["value"]), truth, 3.0 * number(&length["u"]), "length");
    assert!(number(&length["u"]) < 2e-5 && folder.read("examples/capture/survey/report.html").contains("N03 to N11"));
}

#[test]
fn the_page_on_fiducialisation_runs_and_shows_the_examples_project() {
    let (folder, printed) = run_page("docs/fiducialisation.md");
    assert!(printed.starts_with("PASSED") && printed.contains("QF1,F4,QF1.F4,-0.2227"), "{printed}");
    let page = std::fs::read_to_string(in_repository("docs/fiducialisation.md")).unwrap();
    let project = folder.read("examples/fiducialisation/project.yaml");
    assert!(
        page.split("```yaml\n")
            .nth(1)
            .unwrap()
            .lines()
            .take_while(|line| *line != "```")
            .all(|line| project.contains(line))
    );
}

#[test]
fn the_page_on_alignment_runs_and_moves_the_three_magnets_that_the_simulation_displaced() {
    let (folder, _) = run_page("docs/align.md");
    let moves = folder.read("ring/moves.csv");
    let moved: Vec<&str> = moves.lines().skip(1).step_by(3).map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(moved, ["QD3", "SF6", "B7"]);
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(in_repository("README.md")).unwrap();
    let pages = std::fs::read_dir(in_repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    for page in pages.filter(|page| page.extension().is_some_and(|end| end == "md")).chain([in_repository("README.md")])
    {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || readme.contains(&format!("(docs/{name})")), "the README does not list {name}");
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for link in links.filter(|link| !link.is_empty() && !link.starts_with("http")) {
            assert!(page.with_file_name(link).exists(), "{name} links to {link}");
        }
    }
}
