//! The `adpetc` program.

fn main() -> std::process::ExitCode {
    // Polars would start a pool of its own, with a thread for every core of the node.
    // SAFETY: no other thread reads the environment. OpenBLAS's, which start before `main`, only sleep.
    unsafe { std::env::set_var("POLARS_MAX_THREADS", "1") };
    adpetc::unstable::main()
}
