//! What each AI client loads, and how it names, reads and writes components. Nothing here does I/O.
