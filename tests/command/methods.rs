//! All methods give the same verdict, error and warnings.
