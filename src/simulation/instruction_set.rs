//! Chooses the instruction set when the program runs, since the nodes of a cluster differ.

use fearless_simd::{Fallback, Level, Simd};

use crate::error::{Error, Result};
use crate::option_name::OptionName;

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
pub enum InstructionSet {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Kernel {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Scalar => "scalar",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
        }
    }
}

impl InstructionSet {
    /// Each that runs here, the fastest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Self::Neon),
            Some(Self::Scalar),
        ];
        candidates.into_iter().flatten().collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }

    pub fn kernel(self) -> Kernel {
        match self {
            Self::Scalar => Kernel::Scalar,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Kernel::Avx2,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Kernel::Avx512,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => Kernel::Neon,
        }
    }

    pub fn new(wanted: Kernel) -> Result<Self> {
        let available = Self::available();
        if let Some(&found) = available
            .iter()
            .find(|own| wanted == Kernel::Auto || wanted == own.kernel())
        {
            return Ok(found);
        }
        let names: Vec<&str> = available.iter().map(|own| own.kernel().name()).collect();
        let cause = format!(
            "this processor cannot run it. Choose auto, {}",
            names.join(", ")
        );
        Err(Error::option(OptionName::Kernel, cause))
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
