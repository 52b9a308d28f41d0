//! What a schema is used for.

/// How users meet the values that a schema describes, which decides what breaks them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Users write values for it.
    Input,
    /// Users read values that it describes.
    Output,
    /// Users may do either, and may refer to its definitions.
    Standalone,
}
