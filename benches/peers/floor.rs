//! The least time that packing could take: deflate alone, on all cores, with the files in memory.

use std::path::Path;
use std::time::Instant;

use flate2::{Compress, Compression, FlushCompress};
use rayon::prelude::*;

/// The level that `archive/write.rs` uses.
const LEVEL: u32 = 5;
const ROUNDS: usize = 7;

/// Returns the median milliseconds to deflate each file in `folder` on its own.
pub fn measure(folder: &Path) -> f64 {
    let files = read_all(folder);
    let round = |_| {
        let start = Instant::now();
        let new_state = || (Compress::new(Compression::new(LEVEL), false), Vec::new());
        files.par_iter().with_max_len(32).for_each_init(new_state, |(deflate, output), file| {
            deflate.reset();
            output.clear();
            output.reserve(file.len() * 2 + 64);
            deflate.compress_vec(file, output, FlushCompress::Finish).unwrap();
        });
        start.elapsed().as_secs_f64() * 1000.0
    };
    let mut times: Vec<f64> = (0..ROUNDS).map(round).collect();
    times.sort_by(f64::total_cmp);
    times[ROUNDS / 2]
}

fn read_all(folder: &Path) -> Vec<Vec<u8>> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: std::path::PathBuf| {
        if path.is_dir() { read_all(&path) } else { vec![std::fs::read(path).unwrap()] }
    };
    paths.flat_map(read).collect()
}
