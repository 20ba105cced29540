//! What the command writes is true, and replaces no input.
