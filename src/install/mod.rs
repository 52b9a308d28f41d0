//! Installs packages into a project.
