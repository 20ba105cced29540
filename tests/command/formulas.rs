//! Formulas and property files get their right values.
