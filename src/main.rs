//! The `condplan` program. All but its handling of exhausted memory is in the library.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

/// The system's allocator. Where that fails, as under `ulimit -v`, the program ends with the exit
/// code for exhausted memory instead of aborting.
struct ExitWhenFull;

extern "C" fn out_of_memory() -> ! {
    const MESSAGE: &[u8] = b"condplan: out of memory\n";
    const EXIT_CODE: libc::c_int = 22;
    // SAFETY: both calls are given valid arguments, and neither allocates.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(EXIT_CODE)
    }
}

fn or_exit(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() { out_of_memory() } else { pointer }
}

// SAFETY: each method passes its arguments to the system's allocator unchanged.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

unsafe extern "C" {
    /// C++'s `std::set_new_handler`, which does the same for the SAT solver's allocations.
    #[link_name = "_ZSt15set_new_handlerPFvvE"]
    fn set_new_handler(handler: extern "C" fn() -> !) -> *const ();
}

fn main() -> ExitCode {
    // SAFETY: the handler never returns, as C++ requires of one that frees no memory.
    unsafe { set_new_handler(out_of_memory) };
    // The C library would reserve 64 MiB of address space for each thread, which `ulimit -v` counts.
    // SAFETY: no other thread is running yet.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 2)
    };
    condplan::run_program()
}
