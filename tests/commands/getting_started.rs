//! `init`, `completions` and the help.

use serde_json::Value;

use crate::support::{Folder, list, number};

#[test]
fn the_starter_project_adjusts_as_it_is() {
    let folder = Folder::new();
    assert_eq!(folder.run(&["adjust"]).status, 2);
    folder.succeed(&["init"]);
    folder.succeed(&["adjust", "--strict"]);
    let result: Value = serde_json::from_str(&folder.read("trunnion-out/result.json")).unwrap();
    // 3 stations of 6 unknowns see 10 points, in a network with 6 free motions.
    assert_eq!(number(&result["summary"]["redundancy"]), f64::from(3 * 10 * 3 - 3 * 6 - 10 * 3 + 6));
    assert!(folder.read("readings.csv").starts_with("# Simulated"));
}

#[test]
fn the_starters_commented_keys_work_too() {
    let folder = Folder::new();
    folder.succeed(&["init"]);
    let mut project = folder.read("project.yaml").replace("main: leica-at403\n  # ", "");
    for key in [
        "units:",
        "reflectors:",
        "  nest:",
        "stations:",
        "  S1: {levelled",
        "gravity:",
        "measurands:",
        "  - {name",
        "report:",
    ] {
        assert!(project.contains(&format!("# {key}")), "{key}");
        project = project.replace(&format!("# {key}"), key);
    }
    let result = folder.write("project.yaml", project.replace("levelled: true, ", "")).json(&["adjust"]);
    assert!(list(&result["inputs"]).iter().any(|input| input["file"] == "instrument.yaml"));
}

#[test]
fn init_overwrites_nothing() {
    let folder = Folder::new();
    folder.write("readings.csv", "mine").refuse(&["init"], &["readings.csv", "already"]);
    assert_eq!(folder.read("readings.csv"), "mine");
    assert!(!folder.path().join("project.yaml").exists());
}

#[test]
fn the_schemas_describe_the_keys() {
    let folder = Folder::new();
    folder.succeed(&["init", "new"]);
    let schema = |name: &str| serde_json::from_str::<Value>(&folder.read(&format!("new/{name}.schema.json"))).unwrap();
    let outliers = &schema("project")["properties"]["adjustment"]["properties"]["outliers"];
    assert_eq!(outliers["enum"], serde_json::json!(["flag", "reject", "robust"]));
    assert_eq!(list(&schema("instrument")["properties"]["systematic"]["propertyNames"]["enum"]).len(), 16);
}

#[test]
fn trials_beyond_the_limit_are_wrong_usage() {
    let outcome = Folder::new().run(&["adjust", "project.yaml", "--monte-carlo", "1e10"]);
    assert!(outcome.status == 2 && outcome.stderr.contains("limit of 1000000000"), "{outcome:?}");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Folder::new().succeed(&["completions", shell]).contains("angle-unit"), "{shell}");
    }
}

#[test]
fn every_help_has_an_example() {
    let folder = Folder::new();
    let help = folder.succeed(&["--help"]);
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"adjust") && help.contains("Example"));
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        let help = folder.succeed(&[command, "--help"]);
        let example = help.split_once("Example").map(|(_, example)| example);
        assert!(example.is_some_and(|text| text.contains(&format!("trunnion {command}"))), "{command}: {help}");
    }
}
