//! Asks the real AI clients what they load from an exported plugin or an installed project.
