//! Which tags count as releases.
