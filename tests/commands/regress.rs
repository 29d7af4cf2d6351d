//! `trunnion regress` against published and independently computed values, and on tables as people save them.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near, list, number, public_data};

/// Foppe, Repetitorium zur Ausgleichsrechnung, "Kalibrierung einer Schlauchwaage".
const HOSE_LEVEL: &str = "x [g],y [mm]\n10.2,3.7675\n22.7,7.1158\n34.9,14.4216\n47.1,25.7164\n58.3,39.5972\n\
                          69.2,56.3342\n82.0,80.0536\n91.4,100.2689\n";

/// Made up. The values that go with it come from statsmodels 0.15 and SciPy 1.17.
const NINE_ROWS: &str = "a,b,y,s\n1,20,5.1,0.15\n2,23,7.9,0.2\n3,19,9.2,0.25\n4,25,14.1,0.3\n5,21,16.8,0.35\n\
                         6,18,20.3,0.4\n7,24,27.2,0.45\n8,22,32.1,0.5\n9,20,37.4,0.55\n";

/// By hand: y = 1.1 + 0.8 x with Σv² = 1.8. For u = 1, the variances are 0.3 and 0.2, and the covariance is −0.1.
const FOUR_ROWS: &str = "x,y\n-1,0\n0,2\n1,1\n2,3\n";

fn with_table(table: &str) -> Folder {
    let folder = Folder::new();
    folder.write("t.csv", table);
    folder
}

fn arguments(flags: &str) -> Vec<&str> {
    ["regress", "t.csv"].into_iter().chain(flags.split_whitespace()).collect()
}

fn regress(table: &str, flags: &str) -> Value {
    with_table(table).json(&arguments(flags))
}

fn all(entries: &Value, key: &str) -> Vec<f64> {
    list(entries).iter().map(|entry| number(&entry[key])).collect()
}

fn codes(result: &Value) -> Vec<&str> {
    list(&result["diagnostics"]).iter().map(|found| found["code"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_all(entries: &Value, key: &str, expected: &[f64], tolerance: f64) {
    let found = all(entries, key);
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(found, expected)| assert_near(*found, *expected, tolerance, key));
}

#[test]
fn foppes_line_is_as_printed_and_fails_its_test() {
    let result = regress(HOSE_LEVEL, "--y y --x x --u-y 10um");
    assert_all(&result["parameters"], "value", &[-21.3528, 1.1979], 0.5e-4);
    let printed = [-12.9015, -1.2757, 6.0332, 9.3531, 8.8891, 5.2095, -3.1765, -12.1313];
    assert_all(&result["residuals"], "residual", &printed, 0.5e-4);
    // His cofactors, for σ0 = 0.01 mm. The misfit must not enter them.
    for (row, column, cofactor) in [(0, 0, 0.5981), (0, 1, -0.0091), (1, 1, 0.0002)] {
        assert_near(number(&result["covariance"][row][column]) / 1e-4, cofactor, 0.5e-4, "cofactor");
    }
    assert_near(number(&result["omega"]), printed.iter().map(|v| (v / 0.01).powi(2)).sum(), 100.0, "omega");
    assert_eq!((&result["kind"], &result["redundancy"]), (&json!("regress"), &json!(6)));
    assert_eq!(result["parameters"][1]["unit"], "mm/g");
    assert!(codes(&result).contains(&"global-test-failed") && codes(&result).contains(&"term-missing"));
    // Without uncertainties R² is 0.94 and F significant, and still the line must not pass.
    for flags in ["--y y --x x --strict --u-y 0.01", "--y y --x x --strict"] {
        let outcome = with_table(HOSE_LEVEL).run(&arguments(flags));
        assert!(outcome.status == 3 && outcome.stdout.starts_with("FAILED"), "{outcome:?}");
    }
}

/// Foppe prints no figures for it. These were computed apart from Trunnion.
#[test]
fn foppes_rows_lie_on_a_parabola() {
    let result = regress(HOSE_LEVEL, "--y y --x x --degree 2 --u-y 0.01mm");
    for (place, (expected, last_digit)) in [(4.13798, 1e-5), (-0.173, 1e-6), (0.0134, 1e-7)].into_iter().enumerate() {
        assert_near(number(&result["parameters"][place]["value"]), expected, last_digit / 2.0, place);
    }
    assert_all(&result["residuals"], "residual", &[0.0; 8], 0.5e-4);
    assert_eq!(codes(&result), ["uncertainty-cautious"]);
}

#[test]
fn several_variables_match_statsmodels() {
    let result = regress(NINE_ROWS, "--y y --x a,b --degree 2,1 --predict 4.5,21");
    let parameters = &result["parameters"];
    assert_all(parameters, "value", &[-2.439233576642, 1.07700729927, 0.29896593674, 0.304075425791], 1e-11);
    assert_all(parameters, "u", &[0.45260838624, 0.080434653508, 0.007850298131, 0.020769936574], 1e-11);
    assert_all(parameters, "probability", &[2.967918134e-3, 4.1573556e-5, 2.35192e-7, 2.6859926e-5], 1e-11);
    assert_near(number(&result["summary"]["f_test"]["value"]), 18461.395016, 1e-6, "F");
    assert_near(number(&result["summary"]["r_squared"]), 0.99990972967023, 1e-13, "R²");
    assert_near(number(&result["residuals"][2]["w"]), 0.504291979327, 1e-10, "studentised residual");
    for (key, expected) in [("value", 14.846943430657), ("u", 0.069488845901), ("u_new_reading", 0.152478274777)] {
        assert_all(&result["predictions"], key, &[expected], 1e-11);
    }
    // JCGM 100, table G.2, for 5 degrees of freedom.
    assert_near(number(&result["coverage"]["interval"]), 2.57, 0.005, "k");
}

#[test]
fn a_polynomial_through_the_origin_matches_statsmodels() {
    let result = regress(NINE_ROWS, "--y y --x a,b --degree 2,1 --predict 4.5,21 --through-origin");
    assert_all(&result["parameters"], "value", &[0.995354847532, 0.305303341082, 0.200608961211], 1e-11);
    assert_all(&result["parameters"], "u", &[0.188167906701, 0.018488646406, 0.018877521037], 1e-11);
    assert_all(&result["predictions"], "u", &[0.16508287539], 1e-11);
    assert_near(number(&result["summary"]["f_test"]["value"]), 13504.677757, 1e-6, "F");
    assert_eq!((&result["parameters"][0]["name"], codes(&result)), (&json!("b1"), vec!["term-missing"]));
}

/// By `least_squares`, with each true x as an unknown.
#[test]
fn a_parabola_with_uncertain_x_matches_scipy() {
    let result = regress(NINE_ROWS, "--y y --x a --degree 2 --u-y s --u-x 0.05");
    assert_all(&result["parameters"], "value", &[3.615135790088, 1.315737254749, 0.275178334375], 1e-8);
    assert_all(&result["parameters"], "u", &[0.29155315478, 0.180973115222, 0.02077798545], 1e-8);
    assert_near(number(&result["omega"]), 29.740101378847, 1e-10, "omega");
    assert_near(number(&result["residuals"][0]["residual_x"][0]), -0.0158114621, 1e-8, "residual of x");
}

#[test]
fn predictions_are_those_worked_by_hand() {
    let result = regress(FOUR_ROWS, "--y y --x x --u-y 1 --predict 1 --predict -3 --inverse 1.9 --inverse 5.1");
    // The curve's variance is 0.3 − 0.2 x + 0.2 x².
    assert_all(&result["predictions"], "value", &[1.9, -1.3], 1e-12);
    assert_all(&result["predictions"], "u", &[0.3f64, 2.7].map(f64::sqrt), 1e-12);
    assert_all(&result["predictions"], "u_new_reading", &[1.3f64, 3.7].map(f64::sqrt), 1e-12);
    assert_all(&result["inverse_predictions"], "value", &[1.0, 5.0], 1e-12);
    assert_all(&result["inverse_predictions"], "u", &[1.3f64, 5.3].map(|variance| variance.sqrt() / 0.8), 1e-12);
    for key in ["predictions", "inverse_predictions"] {
        assert_eq!([0, 1].map(|place| result[key][place]["extrapolated"].clone()), [false, true]);
    }
    // The slope is 0.8 ± 0.45, too loose to be divided by.
    assert_eq!(codes(&result), ["extrapolated", "nonlinear"]);
}

#[test]
fn what_cannot_be_trusted_gets_its_code() {
    let blunder = "x,y\n1,1.02\n2,1.97\n3,3.01\n4,4.9\n5,5.02\n6,5.99\n7,7.01\n8,7.98\n";
    let twins = "c,f,y\n10.1,50.2,1\n20.2,68.4,2.2\n30.7,87.3,2.9\n15,59,1.4\n12,53.6,1.3\n";
    let diagonal = "a,b,y\n1,1.2,2.3\n2,1.9,3.8\n3,3.1,6.1\n4,3.8,7.9\n5,5.1,10\n";
    let epoch = "x,y\n1700000000,2\n1700000001,4.1\n1700000002,5\n1700000003,7\n1700000004,9\n1700000005,11.5\n";
    for (table, flags, code) in [
        (blunder, "--y y --x x", "single-test-failed"),
        (blunder, "--y y --x x --u-y 0.02", "single-test-failed"),
        (FOUR_ROWS, "--y y --x x", "no-dependence"),
        (FOUR_ROWS, "--y y --x x --u-y 1 --u-x 1", "nonlinear"),
        (FOUR_ROWS, "--y y --x x --u-y 1 --degree 3", "no-redundancy"),
        ("x,y\n0.1,0.3\n0.2,0.6\n0.3,0.9\n0.7,2.1\n", "--y y --x x", "exact-fit"),
        ("x,y\n1,1.1\n1,0.9\n1,1\n5,7\n", "--y y --x x --u-y 0.1", "point-unchecked"),
        (twins, "--y y --x c,f", "nearly-collinear"),
        (diagonal, "--y y --x a,b --predict 1.5,4.5", "extrapolated"),
        (epoch, "--y y --x x --degree 2", "rounding"),
    ] {
        let result = regress(table, flags);
        assert!(codes(&result).contains(&code) && result["summary"]["verdict"] != "passed", "{flags}: {result}");
    }
    assert_eq!(regress(blunder, "--y y --x x")["diagnostics"][0]["subjects"][0]["name"], "t.csv:5");
    let forgotten = regress("x,y,u(y)\n1,1,1\n2,2.1,1\n3,2.9,1\n", "--y y --x x");
    assert!(codes(&forgotten).contains(&"column-unused"));
}

#[test]
fn every_form_of_a_table_gives_the_same_curve() {
    for (table, flags) in [
        ("X [g];Y [mm];u [um]\n-1;0,0;500\n0;2,0;500\n1;1,0;500\n2;3,0;500\n", "--u-y u"),
        ("y against x\n\nx (g)  y (mm)  u(y)\n-1 0 0.5\n0 2 0.5\n1 1 0.5\n2 3 0.5\n", "--u-y u(y)"),
        ("no\ty\tx\tw\n-\tmm\tg\t1/mm2\nA\t0\t-1\t4\nB\t2\t0\t4\n\nC\t1\t1\t4\nD\t3\t2\t4\n", "--weight-y w"),
        ("# x[g] y[mm]\n-1 0\n0 2\n1 1\n2 3\n", "--u-y 0.5"),
        ("x,y\n-1 g,0 mm\n0 g,2 mm\nx,y\n1 g,1 mm\n2 g,3 mm\n", "--u-y 500um"),
        ("Run 7\nA,-1,0\nB,0,2\nC,1,1\nD,2,3\n", "--u-y 0.5 --skip 1 --columns -,x[g],y[mm]"),
    ] {
        let result = regress(table, &format!("--y y --x x {flags}"));
        assert_all(&result["parameters"], "value", &[1.1, 0.8], 1e-12);
        assert_all(&result["parameters"], "u", &[0.3f64, 0.2].map(|variance| 0.5 * variance.sqrt()), 1e-12);
        assert_eq!(result["parameters"][1]["unit"], "mm/g", "{table}");
    }
}

#[test]
fn a_faulty_table_is_refused_with_its_line() {
    for (table, flags, words) in [
        ("x,yield\n1,2\n2,3\n", "", "line 1: the table has no column `y`"),
        ("1,2\n2,3\n3,5\n", "", "--columns"),
        ("x,y,y\n1,2,3\n", "", "`y` may mean column 2 or column 3"),
        ("x,y\n1,2\n2,n/a\n3,5\n", "", "line 3: column `y`: `n/a` is not a number"),
        ("x,y\n1,2\n#DIV/0!,3\n3,5\n4,6\n", "", "line 3: column `x`: `#DIV/0!` is not a number"),
        ("x,y\n1,2\n#N/A,#N/A\n3,5\n4,6\n", "", "line 3: column `x`: `#N/A` is not a number"),
        ("x,y\n1,2\n2,\n3,5\n", "", "line 3: column `y`: the cell is empty"),
        ("x,y\n1,2,5\n2,3,5\n", "", "line 2: the row has 3 cells"),
        ("x;y\n1,000;2.5\n500;3.5\n20;1.25\n", "", "line 2: `1,000` is ambiguous"),
        ("x,y [mm]\n1,2\n2,3 um\n3,5\n", "", "line 3: column `y`: `3 um` does not fit"),
        ("x,y [d.mmss]\n1,2.3\n2,3.1\n3,5\n", "", "minutes and seconds"),
        ("x,y,u\n1,2,1\n2,3,0\n", "--u-y u", "line 3: column `u`: the uncertainty 0 is not above zero"),
        ("x,y,w\n1,2,1\n2,3,-1\n", "--weight-y w", "line 3: column `w`: the weight -1 is not above zero"),
        ("x,y [V],u [mV]\n1,2,1\n2,3,1\n", "--u-y u", "cannot be converted"),
        ("x,y [mm],u_um\n1,2,1\n2,3,1\n", "--u-y u_um", "seems to be in another unit"),
        ("x,y\n1,2\n2,3\n", "", "t.csv: 2 rows cannot give 2 parameters"),
        ("x,y\n1,2\n1,3\n1,4\n", "", "`x` has only 1 different value"),
        ("x,y\n1e200,2\n2e200,4.1\n3e200,5\n4e200,7\n", "--degree 2", "so large or so small"),
    ] {
        with_table(table).refuse(&arguments(&format!("--y y --x x {flags}")), &[words, "remedy: "]);
    }
}

#[test]
fn a_faulty_request_is_refused() {
    let twins = "c,f,y\n10.1,50.18,1\n20.2,68.36,2.2\n30.7,87.26,2.9\n15,59,1.4\n12,53.6,1.3\n";
    let valley = "x,y\n-2,4.1\n-1,1\n0,0.1\n1,0.9\n2,4\n";
    for (table, flags, words) in [
        ("load,reading\n1,2\n", "--y readng --x load", "did you mean `reading`?"),
        (NINE_ROWS, "--y y --x a,A", "the column `a` is chosen twice"),
        (NINE_ROWS, "--y y --x a --u-y y", "the column `y` is chosen twice"),
        (NINE_ROWS, "--y y --x a --u-y -1", "is not above zero"),
        (NINE_ROWS, "--y y --x a --u-y 1mm", "`y` names no unit"),
        (NINE_ROWS, "--y y --x a --u-x 1", "x has an uncertainty, and y has none"),
        (NINE_ROWS, "--y y --x a,b --u-y 1 --u-x 1", "1 value for 2 variables"),
        (NINE_ROWS, "--y y --x a --degree 0", "the degree is 0"),
        (NINE_ROWS, "--y y --x a --predict 1,5", "2 values for 1 variable"),
        (NINE_ROWS, "--y y --x a --u-y s --inverse 20", "--u-reading"),
        (NINE_ROWS, "--y y --x a,b --inverse 20", "only with one x"),
        (twins, "--y y --x c,f", "collinear: `f`"),
        (valley, "--y y --x x --degree 2 --inverse 2", "at more than one x"),
        (valley, "--y y --x x --degree 2 --inverse -2", "does not pass through"),
    ] {
        with_table(table).refuse(&arguments(flags), &[words, "remedy: "]);
    }
}

/// The truth stands in the table's comment.
#[test]
fn the_example_passes_and_finds_its_truth() {
    let folder = Folder::copy_of("examples/regress");
    let line =
        "regress sensor.csv --y reading --x position --degree 2 --u-y 0.8mV --u-x 2um --predict 5 --inverse 2500";
    assert!(folder.succeed(&line.split(' ').collect::<Vec<&str>>()).starts_with("PASSED"));
    let result: Value = serde_json::from_str(&folder.read("trunnion-out/result.json")).unwrap();
    for (parameter, truth) in list(&result["parameters"]).iter().zip([12.0, 498.0, 0.35]) {
        assert_near(number(&parameter["value"]), truth, 3.0 * number(&parameter["u"]), &parameter["name"]);
    }
    assert!(folder.read("trunnion-out/report.html").contains(r#"<path class="area"#));
    assert!(folder.read("trunnion-out/predictions.csv").starts_with("x [mm],value [mV],u [mV],u_new_reading [mV],"));
    assert_eq!(folder.read("trunnion-out/residuals.csv").lines().count(), 22);
}

#[test]
#[ignore = "needs the public data"]
fn pearson_and_yorks_line() {
    let read = |name: &str| std::fs::read_to_string(public_data(&format!("shapes/pearson-york/{name}"))).unwrap();
    let expected: Value = serde_json::from_str(&read("expected.json")).unwrap();
    let result = regress(&read("line.csv"), "--y y --x x --weight-y weight_y --weight-x weight_x --strict");
    assert_all(&result["parameters"], "value", &["intercept", "slope"].map(|key| number(&expected[key])), 1e-10);
    assert_all(&result["parameters"], "u", &[0, 1].map(|place| number(&expected["u_a_priori"][place])), 1e-10);
    assert_near(number(&result["covariance"][0][1]), number(&expected["covariance"]), 1e-10, "covariance");
    assert_near(number(&result["omega"]), number(&expected["omega"]), 1e-10, "omega");
    assert_eq!((&result["redundancy"], codes(&result)), (&expected["dof"], Vec::new()));
}

/// NIST's log relative error; where the certified value is zero, the absolute one.
fn digits(found: f64, certified: f64) -> f64 {
    -((found - certified) / if certified == 0.0 { 1.0 } else { certified }).abs().max(1e-15).log10()
}

#[test]
#[ignore = "needs the public data"]
fn nists_linear_sets_match_to_seven_digits() {
    let wampler = ["Wampler1", "Wampler2", "Wampler3", "Wampler4", "Wampler5"].map(|name| (name, "x", "--degree 5"));
    let others = [
        ("Norris", "x", ""),
        ("Pontius", "x", "--degree 2"),
        ("NoInt1", "x", "--through-origin"),
        ("NoInt2", "x", "--through-origin"),
        ("Filip", "x", "--degree 10"),
        ("Longley", "x1,x2,x3,x4,x5,x6", ""),
    ];
    for (name, x, flags) in others.into_iter().chain(wampler) {
        let text = std::fs::read_to_string(public_data(&format!("shapes/nist-strd/{name}.dat"))).unwrap();
        let result = regress(&text, &format!("--skip 60 --columns y,{x} --y y --x {x} {flags}"));
        let certified = |start: &str| -> Vec<f64> {
            let lines = text.lines().take(60).skip(30).filter_map(|line| line.trim().strip_prefix(start));
            lines.flat_map(str::split_whitespace).filter_map(|word| word.parse().ok()).collect()
        };
        // Each line has the parameter's number, its estimate and its standard deviation.
        let parameters = certified("B");
        assert_eq!(parameters.len(), 3 * list(&result["parameters"]).len(), "{name}");
        let least = |key: &str, place: usize| {
            let pairs = all(&result["parameters"], key).into_iter().zip(parameters.chunks(3));
            pairs.map(|(found, line)| digits(found, line[place])).fold(f64::INFINITY, f64::min)
        };
        let summary = &result["summary"];
        let mut found = vec![
            least("value", 1),
            least("u", 2),
            digits(number(&summary["estimated_u"]), certified("Standard Deviation")[0]),
            digits(number(&summary["r_squared"]), certified("R-Squared")[0]),
        ];
        // F is infinite for the two exact fits.
        match certified("Regression").get(3).filter(|value| value.is_finite()) {
            Some(&value) => found.push(digits(number(&summary["f_test"]["value"]), value)),
            None => assert_eq!(codes(&result), ["exact-fit"], "{name}"),
        }
        println!("{name}: {found:.1?}");
        assert!(found.iter().all(|digits| *digits >= 7.0), "{name}: {found:?}");
    }
}
