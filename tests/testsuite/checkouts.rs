//! Checkouts that are incomplete or unclean.
