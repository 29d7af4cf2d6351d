//! Reads each kind of file at two sizes, to show that ten times the rows cost about ten times the time and memory:
//! `cargo bench --bench readers`. The rows are made up, and form no network.

use std::error::Error;
use std::io::{Cursor, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SIZES: [usize; 2] = [40_000, 400_000];
const ROWS_PER_STATION: usize = 50;
const AS_READINGS: &str = "instruments: {main: leica-at403}\nobservations: [data]";
const AS_POINTS: &str = "observations: [one.csv]\npoints: data";

struct Case {
    name: &'static str,
    project: &'static str,
    content: fn(usize) -> Result<Vec<u8>>,
}

const CASES: &[Case] = &[
    Case { name: "polar table", project: AS_READINGS, content: |rows| Ok(polar(rows).into()) },
    Case { name: "polar table, UTF-16 and decimal commas", project: AS_READINGS, content: as_excel_saves },
    Case { name: "polar workbook", project: AS_READINGS, content: workbook },
    Case {
        name: "Cartesian table",
        project: AS_READINGS,
        content: |rows| {
            let row = |s, t, value| format!("S{s},P{t},{value},{value},1.5,9,9,9\n");
            Ok(text("station,target,x [m],y [m],z [m],sx [um],sy [um],sz [um]\n", rows, row).into())
        },
    },
    Case {
        name: "other observations",
        project: AS_READINGS,
        content: |rows| {
            Ok(text("from,to,kind,value,u\n", rows, |s, t, value| format!("S{s},P{t},direction,{value} gon,3 cc\n"))
                .into())
        },
    },
    Case {
        name: "points",
        project: AS_POINTS,
        content: |rows| Ok(text("name,x [m],y [m],z [m]\n", rows, |s, t, v| format!("{s}.{t},{v},{v},1\n")).into()),
    },
    Case { name: "GNU Gama", project: "observations: [data]", content: gama },
    Case { name: "LGC2", project: "observations: [data]", content: lgc2 },
    Case { name: "GSI", project: AS_READINGS, content: gsi },
];

fn main() -> Result<()> {
    // A process of its own for each reading, since peak memory never goes down.
    if let Some(project) = std::env::args().find(|argument| argument.ends_with(".yaml")) {
        return read(Path::new(&project));
    }
    for case in CASES {
        print!("{:40}", case.name);
        for rows in SIZES {
            let folder = tempfile::tempdir()?;
            let project = folder.path().join("project.yaml");
            std::fs::write(&project, case.project)?;
            std::fs::write(folder.path().join("data"), (case.content)(rows)?)?;
            std::fs::write(folder.path().join("one.csv"), "from,to,kind,value,u\nA,B,distance,1 m,1 mm\n")?;
            let output = Command::new(std::env::current_exe()?).arg(&project).output()?;
            if !output.status.success() {
                return Err(String::from_utf8(output.stderr)?.into());
            }
            print!("{rows:8} rows: {}", String::from_utf8(output.stdout)?);
        }
        println!();
    }
    Ok(())
}

fn read(project: &Path) -> Result<()> {
    let start = Instant::now();
    let _project = trunnion::Project::load(project)?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("");
    print!("{:.3} s {:>10}", start.elapsed().as_secs_f64(), peak.trim());
    Ok(())
}

/// `row` is given a station, a target, and a value from 1 to 399.
fn text(head: &str, rows: usize, row: impl Fn(usize, usize, f64) -> String) -> String {
    let value = |index: usize| (1_000_000 + index * 7_654_321 % 398_000_000) as f64 / 1e6;
    let target = |index: usize| index / ROWS_PER_STATION * 12 + index % ROWS_PER_STATION;
    head.to_owned()
        + &(0..rows).map(|index| row(index / ROWS_PER_STATION, target(index), value(index))).collect::<String>()
}

fn starts_station(station: usize, target: usize) -> bool {
    target == station * 12
}

fn polar(rows: usize) -> String {
    text("station,target,hz [gon],v [gon],sd [m]\n", rows, |s, t, value| {
        format!("S{s},P{t},{value},100.123456,{value}\n")
    })
}

fn as_excel_saves(rows: usize) -> Result<Vec<u8>> {
    let text = polar(rows).replace(',', "\t").replace('.', ",").replace('\n', "\r\n");
    Ok(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect())
}

fn workbook(rows: usize) -> Result<Vec<u8>> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(number) => format!("<c><v>{number}</v></c>"),
        Err(_) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
    let relation = |kind: &str, target: &str| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!("<Relationships><Relationship Id='r' Type='{kinds}/{kind}' Target='{target}'/></Relationships>")
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", "<workbook><sheets><sheet name='A' r:id='r'/></sheets></workbook>".to_owned()),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "a.xml")),
        (
            "xl/a.xml",
            format!(
                "<worksheet><sheetData>{}</sheetData></worksheet>",
                polar(rows).lines().map(row).collect::<String>()
            ),
        ),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default())?;
        archive.write_all(xml.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}

fn gama(rows: usize) -> Result<Vec<u8>> {
    let points: String = (0..rows / 4 + ROWS_PER_STATION).map(|id| format!("<point id='P{id}' adj='xy'/>\n")).collect();
    let head = format!("<gama-local><network><points-observations direction-stdev='3'>{points}<obs from='P0'>");
    let row = |s, t, value| {
        let start = if starts_station(s, t) {
            format!("</obs><point id='S{s}' adj='xy'/><obs from='S{s}'>")
        } else {
            String::new()
        };
        format!("{start}<direction to='P{t}' val='{value}'/>\n")
    };
    Ok((text(&head, rows, row) + "</obs></points-observations></network></gama-local>").into())
}

fn lgc2(rows: usize) -> Result<Vec<u8>> {
    let targets = (0..rows / 4 + ROWS_PER_STATION).map(|id| format!("P{id} {id} 1 1\n"));
    let points: String = targets.chain((0..rows / ROWS_PER_STATION).map(|id| format!("S{id} {id} 0 0\n"))).collect();
    let head = format!("*TITR\nMade up\n*OLOC\n*INSTR\n*POLAR T R 0 0 0 0\nR 3 3 0.1 0 0 0 0 0 0 0\n*POIN\n{points}");
    let row = |s, t, value| {
        let start = if starts_station(s, t) { format!("*TSTN S{s} T IHFIX\n*V0\n*PLR3D\n") } else { String::new() };
        format!("{start}P{t} {value} 100.123456 {value}\n")
    };
    Ok((text(&head, rows, row) + "*END\n").into())
}

fn gsi(rows: usize) -> Result<Vec<u8>> {
    let row = |s, t, value: f64| {
        let station = format!("110001+S{s:07} 84..10+{s:08} 85..10+00000000 86..10+00000000 88..10+00000000\n");
        let (start, digits) = (if starts_station(s, t) { &*station } else { "" }, (value * 1e5) as u64);
        format!("{start}110001+P{t:07} 21.322+{digits:08} 22.322+10012345 31..06+{digits:08}\n")
    };
    Ok(text("", rows, row).into())
}
