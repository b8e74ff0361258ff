//! The `adpetc` program.

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    no_blas_threads::restore_processors();

    // Polars would start a pool of its own, with a thread for every core of the node.
    // SAFETY: no other thread reads the environment. Any that OpenBLAS has started only sleep.
    unsafe { std::env::set_var("POLARS_MAX_THREADS", "1") };
    adpetc::unstable::main()
}

/// As it is loaded, OpenBLAS starts a thread for each processor that the program may use, and ends the program if
/// `ulimit -u` forbids one. adpetc never uses them. So the program may use one processor only until `main` begins.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod no_blas_threads {
    use std::sync::OnceLock;

    use adpetc::unstable::libc::{
        self, CPU_ISSET, CPU_SET, CPU_SETSIZE, cpu_set_t, sched_getaffinity, sched_setaffinity,
    };

    static GRANTED: OnceLock<cpu_set_t> = OnceLock::new();

    // SAFETY: the loader calls this before it initialises any library, and the function needs none of them initialised.
    #[unsafe(link_section = ".preinit_array")]
    #[used]
    static BEFORE_ANY_LIBRARY: extern "C" fn() = keep_to_one_processor;

    extern "C" fn keep_to_one_processor() {
        // SAFETY: all zeros is the empty set, each call gets the size of its set, and each index is below CPU_SETSIZE.
        unsafe {
            let mut granted: cpu_set_t = std::mem::zeroed();
            let mut one = granted;
            if sched_getaffinity(0, size_of::<cpu_set_t>(), &mut granted) != 0 {
                return;
            }
            // The processor that it is on already, so that programs which start together do not crowd on the first.
            // In glibc 2.17 `sched_getcpu` crashes before the library is initialised, so the kernel is asked.
            let mut current: libc::c_uint = 0;
            libc::syscall(libc::SYS_getcpu, &raw mut current, 0_usize, 0_usize);
            let is_granted = |&cpu: &usize| cpu < CPU_SETSIZE as usize && CPU_ISSET(cpu, &granted);
            let mut candidates = [current as usize]
                .into_iter()
                .chain(0..CPU_SETSIZE as usize);
            if let Some(cpu) = candidates.find(is_granted) {
                CPU_SET(cpu, &mut one);
                let _ = GRANTED.set(granted);
                sched_setaffinity(0, size_of::<cpu_set_t>(), &one);
            }
        }
    }

    pub fn restore_processors() {
        if let Some(granted) = GRANTED.get() {
            // SAFETY: it gets the size of the set.
            unsafe { sched_setaffinity(0, size_of::<cpu_set_t>(), granted) };
        }
    }
}
