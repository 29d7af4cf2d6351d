//! Text in aligned columns, for the terminal.

/// `alignment` has an `l` or an `r` for each column.
pub fn aligned(rows: &[Vec<String>], alignment: &str) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..alignment.len()).map(|column| width(column).unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).zip(alignment.chars());
        let cells = cells.map(
            |((cell, &width), side)| if side == 'l' { format!("  {cell:width$}") } else { format!("  {cell:>width$}") },
        );
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// The `count` items with the largest key, largest first.
pub fn largest<T>(items: impl Iterator<Item = T>, count: usize, key: impl Fn(&T) -> f64) -> Vec<T> {
    let mut kept: Vec<(f64, T)> = Vec::with_capacity(count + 1);
    for item in items {
        let size = key(&item);
        if kept.len() < count || kept.last().is_some_and(|last| size > last.0) {
            kept.insert(kept.partition_point(|other| other.0 >= size), (size, item));
            kept.truncate(count);
        }
    }
    kept.into_iter().map(|pair| pair.1).collect()
}
