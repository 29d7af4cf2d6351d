//! Arrays of hundreds of megabytes. In pages of 4 kB, touching one first costs as much as computing its entries.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;
use rayon::prelude::*;

/// Below this, rounding up to a huge page wastes more than it saves.
const LEAST_MAPPED_BYTES: usize = 8 << 20;

/// Numbers that start as zeros, in huge pages where the system has them.
#[derive(Debug)]
pub enum Entries {
    Allocated(Vec<f64>),
    Mapped(MmapMut),
}

impl Entries {
    pub fn zeros(count: usize) -> Self {
        let bytes = count.saturating_mul(size_of::<f64>());
        let mapped = (bytes >= LEAST_MAPPED_BYTES).then(|| in_huge_pages(bytes)).flatten();
        mapped.map_or_else(|| Self::Allocated(vec![0.0; count]), Self::Mapped)
    }

    /// Has all threads fetch fresh pages, ahead of one that will overwrite every entry.
    pub fn claim_pages(&mut self) {
        const ENTRIES_OF_PAGE: usize = 512;
        self.par_chunks_mut(ENTRIES_OF_PAGE).with_min_len(1024).for_each(|page| page[0] = 0.0);
    }
}

#[cfg(target_os = "linux")]
fn in_huge_pages(bytes: usize) -> Option<MmapMut> {
    MmapMut::map_anon(bytes).ok().filter(|map| map.advise(memmap2::Advice::HugePage).is_ok())
}

#[cfg(not(target_os = "linux"))]
fn in_huge_pages(_bytes: usize) -> Option<MmapMut> {
    None
}

impl Default for Entries {
    fn default() -> Self {
        Self::zeros(0)
    }
}

impl Clone for Entries {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Entries {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        match self {
            Self::Allocated(entries) => entries,
            Self::Mapped(bytes) => bytemuck::cast_slice(bytes),
        }
    }
}

impl DerefMut for Entries {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Allocated(entries) => entries,
            Self::Mapped(bytes) => bytemuck::cast_slice_mut(bytes),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_of_any_size_start_as_zeros_and_are_copied_apart() {
        for count in [1, LEAST_MAPPED_BYTES / 8 - 1, LEAST_MAPPED_BYTES / 8 + 1] {
            let mut entries = Entries::zeros(count);
            assert_eq!(*entries, vec![0.0; count]);
            entries[count - 1] = 1.5;
            let copy = entries.clone();
            entries[count - 1] = 2.5;
            assert_eq!((copy.len(), copy[count - 1], entries[count - 1]), (count, 1.5, 2.5));
        }
    }
}
