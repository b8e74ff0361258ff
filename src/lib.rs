mod certificate;
mod error;
mod format;
mod linalg;
mod model;
mod simulation;
mod spec;
