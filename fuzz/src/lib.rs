//! What the fuzz targets share.

use cascade_oracle::{Design, Subject};

/// A fresh subject of the named design.
pub fn design(name: &str) -> Box<dyn Subject> {
    Design::named(name).expect("the design exists").build()
}
