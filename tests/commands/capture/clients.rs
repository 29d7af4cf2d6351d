//! Other people's clients against the emulators. `TRUNNION_PYTHON` names a Python that has tests/clients/requirements.txt.

use std::process::Command;

use super::Site;
use crate::support::in_repository;

fn client(script: &str, emulator: &str, more: &[&str]) {
    let python = std::env::var_os("TRUNNION_PYTHON").expect("TRUNNION_PYTHON must name a Python with the clients");
    let site = Site::new();
    let emulator = site.emulate(emulator);
    let script = in_repository("tests/clients").join(script);
    let output = Command::new(python)
        .env_remove("PYTHONOPTIMIZE")
        .arg(script)
        .arg(&emulator.address)
        .args(more)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs geocompy"]
fn geocompy_identifies_turns_changes_face_and_measures_over_tcp() {
    client("geocom_client.py", "geocom", &["plain"]);
    client("geocom_client.py", "geocom", &["checksum"]);
}

#[cfg(unix)]
#[test]
#[ignore = "needs geocompy"]
fn geocompy_does_the_same_on_a_pseudo_terminal() {
    client("geocom_client.py", "geocom --pty", &["checksum"]);
}

#[test]
#[ignore = "needs cesapi"]
fn cesapi_identifies_turns_changes_face_and_measures() {
    client("emscon_client.py", "emscon", &[]);
}
