//! Readings are worked out here from a known scene with plain trigonometry, and the scene must come back.

mod chains;
mod mixes;
mod points;
mod scene;
mod stations;

use self::scene::Scene;
