//! Writes a package as the native plugins that the clients load.
