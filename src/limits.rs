//! The stated limits on input. Each is well above what a real survey brings, and is checked before memory is spent.

const MIB: usize = 1 << 20;

/// Of a table, a result or a peer's file: some five million polar rows.
pub const FILE_BYTES: usize = 512 * MIB;
/// Of a line: a row of the largest covariance fits several times.
pub const LINE_BYTES: usize = MIB;
/// Of a project or an instrument file.
pub const YAML_BYTES: usize = 16 * MIB;
/// Of lists and mappings within one another.
pub const YAML_NESTING: usize = 32;
/// Keys and values of a YAML file, counting each alias as all that it stands for, and long text as several.
pub const YAML_NODES: usize = 1_000_000;
/// Of XML elements within one another. Gama's deepest is the fifth.
pub const XML_NESTING: usize = 8;
/// Of one XML element.
pub const XML_ATTRIBUTES: usize = 32;
/// Of an XML file.
pub const XML_ELEMENTS: usize = 2_000_000;
/// Of all the parts of a workbook, unpacked.
pub const WORKBOOK_BYTES: usize = 512 * MIB;
/// How many times its own size a large workbook may unpack to. A sheet of readings comes to less than 10.
pub const WORKBOOK_SWELLING: usize = 100;
/// So much any workbook may unpack to.
pub const SMALL_WORKBOOK_BYTES: usize = 32 * MIB;
/// Of a table: all that a spreadsheet has.
pub const COLUMNS: usize = 16_384;
/// Of a table.
pub const ROWS: usize = 5_000_000;
/// Of a project.
pub const INSTRUMENTS: usize = 1000;
/// Of the name of a point, a set-up or a reflector.
pub const NAME_BYTES: usize = 1000;
/// Lines above a table's header.
pub const TITLE_LINES: usize = 200;
/// Rows of a dense covariance that is read or written: 1,500 points.
pub const COVARIANCE_ROWS: usize = 4500;
/// Of one Monte Carlo run: a thousand times what JCGM 101 expects to suffice.
pub const TRIALS: u64 = 1_000_000_000;
/// Principal components: each is a vector over all points.
pub const WEAKEST_MODES: usize = 20;
/// Points at which Linkwitz's force acts: each gives a block for every point.
pub const CO_DISPLACEMENT_POINTS: usize = 20;
/// Of a simulation or a plan: as many as a table can hold when it is read again.
pub const SIMULATED_SHOTS: usize = 5_000_000;
/// Of a group whose rigid motion between two epochs is estimated.
pub const GROUP_POINTS: usize = 200;
/// Of a regression's polynomial: beyond it, powers are hardly told apart in 16 digits.
pub const DEGREE: usize = 15;
/// Of a regression.
pub const REGRESSION_PARAMETERS: usize = 50;
/// Of a regression: its rows, times the square of its parameters.
pub const REGRESSION_SIZE: usize = 50_000_000;

/// A size for a message.
pub fn in_mebibytes(bytes: usize) -> String {
    format!("{} MiB", bytes / MIB)
}
