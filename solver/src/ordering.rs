//! The order of elimination, found on the graph of blocks, and the layout of the normal matrix in that order.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use foldhash::HashMap;

use super::{BlockId, Structure, TooLarge};

/// Blocks with the same neighbours, such as targets seen from the same stations, are eliminated together as one panel of
/// up to this many columns. That lets dense kernels do the work, and stores zeros: so a panel is also about a third as
/// wide as its blocks have neighbouring unknowns.
const WIDEST_PANEL: usize = 32;

/// Lists of numbers, end to end.
#[derive(Debug, Clone)]
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    fn push(&mut self, list: &[u32]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    pub fn of(&self, index: usize) -> &[u32] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

/// Consecutive columns of the permuted normal matrix that share their rows, stored as one dense column-major matrix.
#[derive(Debug, Clone)]
pub struct Panel {
    pub blocks: Vec<BlockId>,
    pub first_column: usize,
    pub width: usize,
    /// The panels whose columns are its rows, itself first, each with its first row.
    rows: Vec<(u32, u32)>,
    pub height: usize,
}

#[derive(Debug, Clone)]
pub struct Ordering {
    pub panels: Vec<Panel>,
    panel_of_block: Vec<u32>,
    /// The permuted place of each block's first unknown.
    pub block_column: Vec<usize>,
    /// The residual blocks that depend on each block of unknowns.
    pub residuals_of_block: Lists,
}

impl Ordering {
    pub fn new(structure: &Structure) -> Result<Self, TooLarge> {
        let residuals_of_block = residuals_of_blocks(structure);
        let neighbours = neighbours(structure, &residuals_of_block);
        let mut ordering = Self {
            panels: Vec::new(),
            panel_of_block: vec![0; structure.block_count()],
            block_column: vec![0; structure.block_count()],
            residuals_of_block,
        };
        ordering.form_panels(structure, &neighbours, &minimum_degree_order(&neighbours)?);
        ordering.find_rows(&neighbours);
        Ok(ordering)
    }

    /// The row of a block's first unknown within a panel; `None` where the block is eliminated before the panel.
    pub fn row_in(&self, panel: &Panel, block: BlockId) -> Option<usize> {
        let home = self.panel_of_block[block as usize];
        let place = panel.rows.binary_search_by_key(&home, |row| row.0).ok()?;
        Some(panel.rows[place].1 as usize + self.block_column[block as usize] - self.panels[home as usize].first_column)
    }

    /// The permuted unknown of each row of a panel.
    pub fn rows_of(&self, panel: &Panel) -> impl Iterator<Item = usize> {
        let panels = panel.rows.iter().map(|row| &self.panels[row.0 as usize]);
        panels.flat_map(|other| other.first_column..other.first_column + other.width)
    }

    fn form_panels(&mut self, structure: &Structure, neighbours: &Lists, order: &[u32]) {
        let mut open_panels: HashMap<&[u32], usize> = HashMap::default();
        for &block in order {
            let width = structure.unknowns_of(block).len();
            let open = open_panels.entry(neighbours.of(block as usize)).or_insert(usize::MAX);
            let widest = || WIDEST_PANEL.min((structure.width_of(neighbours.of(block as usize)) + 4) / 9 * 3);
            if self.panels.get(*open).is_none_or(|panel| panel.width + width > widest()) {
                *open = self.panels.len();
                self.panels.push(Panel { blocks: Vec::new(), first_column: 0, width: 0, rows: Vec::new(), height: 0 });
            }
            self.panels[*open].blocks.push(block);
            self.panels[*open].width += width;
            self.panel_of_block[block as usize] = *open as u32;
        }
        let mut column = 0;
        for panel in &mut self.panels {
            panel.first_column = column;
            for &block in &panel.blocks {
                self.block_column[block as usize] = column;
                column += structure.unknowns_of(block).len();
            }
        }
    }

    fn find_rows(&mut self, neighbours: &Lists) {
        for index in 0..self.panels.len() {
            let around = neighbours.of(self.panels[index].blocks[0] as usize);
            let homes = around.iter().map(|&block| self.panel_of_block[block as usize]);
            let mut below: Vec<u32> = homes.filter(|&home| home as usize > index).chain([index as u32]).collect();
            below.sort_unstable();
            below.dedup();
            let mut height = 0;
            let mut rows = Vec::with_capacity(below.len());
            for home in below {
                rows.push((home, height as u32));
                height += self.panels[home as usize].width;
            }
            (self.panels[index].rows, self.panels[index].height) = (rows, height);
        }
    }
}

fn residuals_of_blocks(structure: &Structure) -> Lists {
    let mut starts = vec![0u32; structure.block_count() + 1];
    for residual in 0..structure.residual_count() {
        structure.blocks_of(residual).iter().for_each(|&block| starts[block as usize + 1] += 1);
    }
    for block in 0..structure.block_count() {
        starts[block + 1] += starts[block];
    }
    let (mut next, mut items) = (starts.clone(), vec![0; starts[structure.block_count()] as usize]);
    for residual in 0..structure.residual_count() {
        for &block in structure.blocks_of(residual) {
            items[next[block as usize] as usize] = residual as u32;
            next[block as usize] += 1;
        }
    }
    Lists { starts, items }
}

/// For each block the others that share a residual with it or are linked to it, sorted.
fn neighbours(structure: &Structure, residuals_of_block: &Lists) -> Lists {
    let mut last_seen_from = vec![usize::MAX; structure.block_count()];
    let (mut lists, mut list) = (Lists::new(), Vec::new());
    for block in 0..structure.block_count() {
        last_seen_from[block] = block;
        list.clear();
        let sharing = residuals_of_block.of(block).iter().flat_map(|&residual| structure.blocks_of(residual as usize));
        let linked = structure.links.range((block as BlockId, 0)..(block as BlockId + 1, 0)).map(|(_, other)| other);
        sharing.chain(linked).for_each(|&other| {
            if std::mem::replace(&mut last_seen_from[other as usize], block) != block {
                list.push(other);
            }
        });
        list.sort_unstable();
        lists.push(&list);
    }
    lists
}

fn minimum_degree_order(neighbours: &Lists) -> Result<Vec<u32>, TooLarge> {
    let count = neighbours.starts.len() - 1;
    let pattern = SymbolicSparseColMatRef::new_checked(count, count, &neighbours.starts, None, &neighbours.items);
    let (mut order, mut inverse) = (vec![0; count], vec![0; count]);
    let mut memory =
        MemBuffer::try_new(amd::order_scratch::<u32>(count, neighbours.items.len())).map_err(|_| TooLarge)?;
    amd::order(&mut order, &mut inverse, pattern, amd::Control::default(), MemStack::new(&mut memory))
        .map_err(|_| TooLarge)?;
    Ok(order)
}
