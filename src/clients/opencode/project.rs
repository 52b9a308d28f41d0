//! Where OpenCode finds components in a project.

use crate::clients::project::ProjectLayout;

pub struct Layout;

impl ProjectLayout for Layout {}
