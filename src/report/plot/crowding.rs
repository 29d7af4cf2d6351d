//! Which of many symbols have room on a map, and from which zoom on.

use foldhash::HashSet;

/// The zoom doubles from one level to the next.
pub const LEVELS: usize = 9;

/// For each place, the first level at which a box of `size` about it is clear of those before it, or else the last
/// level. Once `most` have their level, the others get none.
pub fn levels(places: &[[f64; 2]], size: [f64; 2], most: usize) -> Vec<Option<usize>> {
    let (mut levels, mut placed): (_, Vec<usize>) = (vec![None; places.len()], Vec::new());
    for level in 0..LEVELS {
        // With cells half the size of a box, a box's neighbours are in the eight cells around its own.
        let per_cell = size.map(|size| 2.0 * f64::from(1u32 << level) / size);
        let cell = |index: usize| [0, 1].map(|axis| (places[index][axis] * per_cell[axis]) as i32);
        let mut taken: HashSet<[i32; 2]> = placed.iter().map(|&index| cell(index)).collect();
        let before = placed.len();
        for index in (0..places.len()).filter(|&index| levels[index].is_none()) {
            if placed.len() == most {
                break;
            }
            let [x, y] = cell(index);
            let is_near = |dx: i32| [0, -1, 1].into_iter().any(|dy| taken.contains(&[x + dx, y + dy]));
            if level == LEVELS - 1 || ![0, -1, 1].into_iter().any(is_near) {
                taken.insert([x, y]);
                placed.push(index);
            }
        }
        placed[before..].iter().for_each(|&index| levels[index] = Some(level));
        if placed.len() == most.min(places.len()) {
            break;
        }
    }
    levels
}
