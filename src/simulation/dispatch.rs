//! Chooses the instruction set when the program runs, since the nodes of a cluster differ.

use fearless_simd::{Fallback, Level, Simd};

use crate::error::{Error, Result};

/// The instruction set of the simulation. All give the same bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Kernel {
    /// The fastest that this processor has.
    #[default]
    Auto,
    /// No vector instructions.
    Scalar,
    /// AVX2 with FMA.
    Avx2,
    /// AVX-512, as on Ice Lake, Zen 4 and later.
    Avx512,
    /// NEON, on 64-bit Arm.
    Neon,
}

/// Work that is compiled once for each instruction set. Whatever is hot goes inside `vectorised!`.
pub trait Vectorised {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// A kernel that this processor is known to run.
#[derive(Clone, Copy, Debug)]
pub enum Processor {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Processor {
    /// Each kernel that runs here with its name, the fastest first.
    pub fn available() -> Vec<(Kernel, &'static str, Self)> {
        let candidates = [
            #[cfg(target_arch = "x86_64")]
            (Kernel::Avx512, "avx512", Level::new().as_avx512().map(Self::Avx512)),
            #[cfg(target_arch = "x86_64")]
            (Kernel::Avx2, "avx2", Level::new().as_avx2().map(Self::Avx2)),
            #[cfg(target_arch = "aarch64")]
            (Kernel::Neon, "neon", Level::new().as_neon().map(Self::Neon)),
            (Kernel::Scalar, "scalar", Some(Self::Scalar)),
        ];
        candidates.into_iter().filter_map(|(kernel, name, found)| Some((kernel, name, found?))).collect()
    }

    pub fn new(wanted: Kernel) -> Result<(&'static str, Self)> {
        let available = Self::available();
        let found = available.iter().find(|(kernel, ..)| wanted == Kernel::Auto || wanted == *kernel);
        found.map(|&(_, name, processor)| (name, processor)).ok_or_else(|| {
            let names: Vec<&str> = available.iter().map(|entry| entry.1).collect();
            Error::input(
                "--kernel",
                format!("this processor cannot run it. Choose auto, {}", names.join(", ")),
            )
        })
    }

    pub fn run<V: Vectorised>(self, work: V) -> V::Output {
        match self {
            Self::Scalar => work.run(Fallback::new()),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => work.run(simd),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => work.run(simd),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => work.run(simd),
        }
    }
}

/// Compiles an expression, with all that is inlined into it, for the instruction set of `simd`.
macro_rules! vectorised {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use vectorised;
