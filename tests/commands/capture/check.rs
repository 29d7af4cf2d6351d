use super::Site;

#[test]
fn the_check_passes_on_the_emulators_and_says_when_nobody_watched() {
    for driver in ["geocom", "emscon"] {
        let site = Site::new();
        let emulator = site.emulate(driver);
        let check = format!("check-instrument {}", emulator.flags(driver));
        site.run(&check, "y\n")
            .ends(0, &["ok      face 2 - face 1", "read hz 3.000 gon, v -2.000 gon", "ok      sense"]);
        // 3 gon and 2 gon at 7.25 m. Each run shows that the one before came back to the reflector.
        site.run(&check, "").ends(0, &["open    sense", "0.34 m to the right of the reflector and 0.23 m above"]);
        site.run(&check, "n\n").ends(1, &["the check failed: sense of the angles"]);
    }
}

#[test]
fn the_check_fails_when_the_faces_disagree_or_do_not_change() {
    let site = Site::new();
    let wandering = site.emulate("emscon --aim P1,P2");
    site.run(&format!("check-instrument {}", wandering.flags("emscon")), "y\n").ends(1, &["FAILED  face 2 - face 1"]);
    let untouched = site.emulate("gsi");
    let run = site.run(&format!("check-instrument {}", untouched.flags("gsi")), "\n\n");
    run.ends(1, &["the check failed: change of face, sense of the angles"]);
}

#[test]
fn ports_are_listed_or_their_absence_is_told() {
    let run = Site::new().run("ports", "").ends(0, &[]);
    assert_eq!(run.out.is_empty(), run.err.contains("No serial port"));
}
