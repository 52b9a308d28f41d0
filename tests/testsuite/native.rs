//! Native plugins and marketplaces, read where they are.
