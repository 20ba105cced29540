//! Saved assumptions stand for their components.
