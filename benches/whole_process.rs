//! Times the `trunnion` binary from start to exit on simulated scenes: `cargo bench [-- WORD]`, where WORD picks cases.
//! The ESRF ring needs `TRUNNION_PUBLIC_DATA`.

use std::collections::HashMap;
use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::Value;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Name, the arguments of `simulate`, a scanned bore, a machine with its smoothing, or the folder of public data, and the command with its options.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str)] = &[
    ("ESRF ring", "esrf-ring", "adjust"),
    ("ESRF ring, rejection and variance components", "esrf-ring", "adjust --outliers reject --apply-variance-components"),
    ("tunnel 1,000", "tunnel --targets 1000", "adjust"),
    ("tunnel 10,000", "tunnel --targets 10000", "adjust"),
    ("tunnel 100,000", "tunnel --targets 100000", "adjust"),
    ("tunnel 1,000, per-station", "tunnel --targets 1000 --errors per-station", "adjust --systematics per-station"),
    ("tunnel 10,000, per-station", "tunnel --targets 10000 --errors per-station", "adjust --systematics per-station"),
    ("tunnel 100,000, per-station", "tunnel --targets 100000 --errors per-station", "adjust --systematics per-station"),
    ("tunnel 10,000, 200 blunders", "tunnel --targets 10000 --blunders 200", "adjust --outliers reject"),
    ("free chain 10,000", "tunnel --targets 10000 --datum none", "adjust"),
    ("free chain 100,000", "tunnel --targets 100000 --datum none", "adjust"),
    ("closed ring 10,000", "ring --targets 10000 --datum none", "adjust"),
    ("hall 30 x 2,000", "hall --stations 30 --targets 2000", "adjust"),
    ("side shots 100,000", "side-shots --targets 100000", "adjust"),
    ("floor 900, 2 % blunders", "floor --targets 900 --blunders 486", "adjust --outliers reject"),
    ("floor 9,000, 2 % blunders", "floor --targets 9000 --blunders 4970", "adjust --outliers reject"),
    ("floor 4,900", "floor --targets 4900", "adjust"),
    (MEASURANDS, "floor --targets 4900", "adjust"),
    (PLANE_NET, "floor --targets 4000", "adjust"),
    ("two epochs of 10,000 targets", "tunnel --targets 10000", "compare"),
    ("Monte Carlo, 15 points, a million trials", "side-shots --targets 15", "uncertainty --monte-carlo 1000000"),
    ("ring of 2,000 magnets, Fourier terms", "machine harmonics: 20", "align"),
    ("ring of 2,000 magnets, local polynomials", "machine window: 150 m, degree: 2", "align"),
    ("cylinder through 10,000 points", "bore 10000", "fit --shape cylinder --u 10um"),
    ("cylinder through 100,000 points", "bore 100000", "fit --shape cylinder --u 10um"),
    ("cylinder through 100,000 points, weighted", "bore 100000", "fit --shape cylinder --u 10um --weights covariance"),
    ("cylinder through 1,000,000 points", "bore 1000000", "fit --shape cylinder --u 10um"),
];

const MEASURANDS: &str = "floor 4,900, 1,000 distances";
const PLANE_NET: &str = "floor 4,000 as a plane net of directions and distances";

/// What `simulate` is also given for the second epoch of a comparison.
const LATER: &str = "--epoch 2 --moved 500 --moved-by 0.5mm";

struct Run {
    seconds: f64,
    /// The lines of `--timings`.
    timings: String,
}

fn main() -> Result<()> {
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!("{} threads; the fastest of up to five runs", rayon::current_num_threads());
    for &(name, scene, command) in CASES.iter().filter(|case| case.0.contains(&word)) {
        let folder = tempfile::tempdir()?;
        let Some(project) = project_of(scene, folder.path())? else {
            println!("\n{name}: skipped, since TRUNNION_PUBLIC_DATA is not set");
            continue;
        };
        if name == MEASURANDS {
            add_measurands(&folder.path().join(&project))?;
        } else if name == PLANE_NET {
            flatten(&folder.path().join(&project))?;
        }
        let (verb, options) = command.split_once(' ').unwrap_or((command, ""));
        let later =
            (verb == "compare").then(|| simulate(&format!("{scene} {LATER}"), "later", folder.path())).transpose()?;
        let mut arguments = vec![verb, &project];
        arguments.extend(later.as_deref().into_iter().chain(options.split_whitespace()));
        arguments.extend(matches!(verb, "adjust" | "align" | "compare").then_some("--timings"));
        let summary = show(name, &fastest(&arguments, folder.path())?, &folder.path().join("trunnion-out"))?;
        if let Some(unknowns) = summary["unknowns"].as_u64().filter(|_| name == "tunnel 1,000") {
            println!("\ndense Cholesky inverse of {unknowns} unknowns: {:.3} s", dense_inverse(unknowns as usize)?);
        }
    }
    Ok(())
}

fn project_of(scene: &str, folder: &Path) -> Result<Option<String>> {
    if !scene.contains(' ') {
        let public = std::env::var_os("TRUNNION_PUBLIC_DATA").map(std::path::absolute).transpose()?;
        return Ok(public.map(|public| public.join(scene).join("project.yaml").to_string_lossy().into_owned()));
    }
    match scene.split_once(' ') {
        Some(("bore", count)) => scan_bore(count.parse()?, folder).map(Some),
        Some(("machine", smoothing)) => survey_ring(smoothing, folder).map(Some),
        _ => simulate(scene, "scene", folder).map(Some),
    }
}

/// Magnets 3 m apart with four fiducials each, a nest on either wall beside each, and a station at every fourth that sees 14 m.
fn survey_ring(smoothing: &str, folder: &Path) -> Result<String> {
    const MAGNETS: usize = 2000;
    const FIDUCIALS: [[f64; 3]; 4] = [[0.25, 0.3, -0.4], [-0.25, 0.3, -0.4], [0.25, 0.33, 0.4], [-0.25, 0.3, 0.4]];
    let radius = 3.0 * MAGNETS as f64 / std::f64::consts::TAU;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut lattice = "name,s [m],x [m],y [m],z [m],theta [rad]\n".to_owned();
    let [mut points, mut stations] = [(); 2].map(|()| "name,x [m],y [m],z [m]\n".to_owned());
    for magnet in 0..MAGNETS {
        let theta = 3.0 * magnet as f64 / radius;
        let (sin, cos) = theta.sin_cos();
        // From the magnet's left, up and downstream to the project's axes, which are the lattice's Z, X and Y.
        let row = |name: String, [left, up, ahead]: [f64; 3]| {
            format!("{name},{},{},{up}\n", (radius - left) * sin + ahead * cos, (left - radius) * cos + ahead * sin)
        };
        lattice += &format!("M{magnet},{},{},0,{},{theta}\n", 3 * magnet, -radius * cos, radius * sin);
        let [dx, dy] = [(); 2].map(|()| 7e-5 * random.sample::<f64, _>(StandardNormal));
        points.extend(
            FIDUCIALS
                .iter()
                .zip(1..)
                .map(|([x, y, z], number)| row(format!("M{magnet}.F{number}"), [x + dx, y + dy, *z])),
        );
        points += &(row(format!("A{magnet}"), [2.5, 1.5, 0.0]) + &row(format!("B{magnet}"), [-1.5, -1.0, 1.0]));
        stations.extend((magnet % 4 == 0).then(|| row(format!("S{magnet}"), [1.5, 0.6, 1.5])));
    }
    let fiducials = FIDUCIALS.iter().zip(1..).map(|([x, y, z], number)| format!("M*,F{number},{x},{y},{z},10,10,10\n"));
    let fiducials = "type,name,x [m],y [m],z [m],sx [um],sy [um],sz [um]\n".to_owned() + &fiducials.collect::<String>();
    for (name, table) in [("lattice", lattice), ("points", points), ("stations", stations), ("fiducials", fiducials)] {
        std::fs::write(folder.join(name).with_extension("csv"), table)?;
    }
    let project =
        simulate("--points points.csv --station-points stations.csv --range 14m --levelled", "scene", folder)?;
    let alignment = format!(
        "alignment:\n  lattice: {{file: ../lattice.csv, axes: {{x: Z, y: X, z: Y}}, circumference: {} m}}\n  \
         fiducials: ../fiducials.csv\n  tolerances: {{dx: 0.2 mm, dy: 0.2 mm}}\n  smoothing: {{{smoothing}}}\n",
        3 * MAGNETS
    );
    std::fs::write(folder.join(&project), std::fs::read_to_string(folder.join(&project))? + &alignment)?;
    Ok(project)
}

/// Points along a helix on a slanting cylinder, each with errors of 10 µm.
fn scan_bore(count: usize, folder: &Path) -> Result<String> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut table = "name,x [m],y [m],z [m]\n".to_owned();
    for place in 0..count {
        let along = place as f64 / count as f64;
        let (across, up) = (0.15 * (300.0 * along).cos(), 0.15 * (300.0 * along).sin());
        let exact = [0.6 * along + 0.8 * across, 0.8 * along - 0.6 * across, up];
        let [x, y, z] = exact.map(|coordinate| coordinate + 1e-5 * random.sample::<f64, _>(StandardNormal));
        table += &format!("P{place},{x:.7},{y:.7},{z:.7}\n");
    }
    std::fs::write(folder.join("bore.csv"), table)?;
    Ok("bore.csv".to_owned())
}

fn add_measurands(project: &Path) -> Result<()> {
    let distance =
        |index: usize| format!("  - distance: [P{:04}, P{:04}]\n", 1 + 4 * index, 1 + (4 * index + 1777) % 4900);
    let measurands: String = (0..1000).map(distance).collect();
    Ok(std::fs::write(project, std::fs::read_to_string(project)? + "measurands:\n" + &measurands)?)
}

/// Puts directions and horizontal distances between the true places in the stead of a project's shots.
fn flatten(project: &Path) -> Result<()> {
    let truth: Value = serde_json::from_slice(&std::fs::read(project.with_file_name("truth.json"))?)?;
    let all = ["points", "stations"].into_iter().filter_map(|key| truth[key].as_array()).flatten();
    let place =
        |point: &Value| Some((point["name"].as_str()?.to_owned(), [point["x"].as_f64()?, point["y"].as_f64()?]));
    let places: HashMap<String, [f64; 2]> = all.filter_map(place).collect();
    let mut table = "from,to,kind,value,u\n".to_owned();
    for line in std::fs::read_to_string(project.with_file_name("readings.csv"))?.lines() {
        let ends: Vec<&str> = line.split(',').filter(|cell| places.contains_key(*cell)).collect();
        let [from, to] = ends[..] else { continue };
        let [east, north] = [0, 1].map(|axis| places[to][axis] - places[from][axis]);
        table += &format!("{from},{to},direction,{:.6} rad,5 urad\n", east.atan2(north));
        table += &format!("{from},{to},horizontal_distance,{:.4} m,0.5 mm\n", east.hypot(north));
    }
    std::fs::write(project.with_file_name("plane.csv"), table)?;
    Ok(std::fs::write(project, "format: 1\nobservations: plane.csv\n")?)
}

/// Returns the path of the project.
fn simulate(scene: &str, out: &str, folder: &Path) -> Result<String> {
    let arguments: Vec<&str> = ["simulate", "--out", out].into_iter().chain(scene.split(' ')).collect();
    run(&arguments, folder)?;
    Ok(format!("{out}/project.yaml"))
}

fn run(arguments: &[&str], folder: &Path) -> Result<Run> {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_trunnion"))
        .args(arguments)
        .current_dir(folder)
        .stdout(Stdio::null())
        .output()?;
    let (seconds, timings) = (start.elapsed().as_secs_f64(), String::from_utf8(output.stderr)?);
    if output.status.success() { Ok(Run { seconds, timings }) } else { Err(format!("{arguments:?}: {timings}").into()) }
}

fn fastest(arguments: &[&str], folder: &Path) -> Result<Run> {
    const PATIENCE_SECONDS: f64 = 15.0;
    let mut best = run(arguments, folder)?;
    for _ in 0..((PATIENCE_SECONDS / best.seconds) as usize).min(4) {
        std::fs::remove_dir_all(folder.join("trunnion-out"))?;
        best =
            std::cmp::min_by(best, run(arguments, folder)?, |first, second| first.seconds.total_cmp(&second.seconds));
    }
    Ok(best)
}

/// Returns the result's summary.
fn show(name: &str, run: &Run, results: &Path) -> Result<Value> {
    let lines = |prefix: &str| {
        run.timings.lines().filter_map(|line| line.strip_prefix(prefix)).collect::<Vec<&str>>().join(", ")
    };
    let report = std::fs::metadata(results.join("report.html")).map_or(0, |file| file.len());
    println!("\n{name}: {:.3} s, report {:.2} MB {}", run.seconds, report as f64 / 1e6, lines("memory: "));
    if run.timings.contains("time: ") {
        println!("  {}", lines("time: "));
    }
    // The summary stands at the head of a file that may have half a gigabyte.
    let mut head = Vec::new();
    File::open(results.join("result.json"))?.take(1 << 16).read_to_end(&mut head)?;
    let head = String::from_utf8_lossy(&head);
    let after_key = head.split_once("\"summary\":").map_or("null", |parts| parts.1);
    let summary =
        serde_json::Deserializer::from_str(after_key).into_iter::<Value>().next().transpose()?.unwrap_or_default();
    if let (Some(factor), Some(sum)) =
        (summary["variance_factor"].as_f64(), summary["self_check"]["redundancy_sum"].as_f64())
    {
        println!(
            "  verdict {}, defect {}, {} iterations, {} rejected, variance factor {factor:.4}, redundancy numbers sum to {sum:.3} of {}, \
             variances right to {:.0e}",
            summary["verdict"],
            summary["defect"],
            summary["iterations"],
            summary["rejected"],
            summary["redundancy"],
            summary["self_check"]["variance_error"].as_f64().unwrap_or(f64::NAN)
        );
    } else if summary["moved"].is_number() {
        println!("  verdict {}, {} of {} points moved", summary["verdict"], summary["moved"], summary["points"]);
    }
    Ok(summary)
}

/// What a program with a dense normal matrix must do at least once, with the same kernels and threads.
fn dense_inverse(size: usize) -> Result<f64> {
    let matrix = Mat::from_fn(size, size, |row, column| 1.0 / (1.0 + row.abs_diff(column) as f64));
    let mut best = f64::INFINITY;
    for _ in 0..3 {
        let start = Instant::now();
        std::hint::black_box(matrix.llt(Side::Lower).map_err(|error| format!("{error:?}"))?.inverse());
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best)
}
