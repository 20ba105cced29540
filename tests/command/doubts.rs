//! Doubtful questions are refused, and sound ones are not.
