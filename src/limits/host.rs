//! The clock and the memory that the core gets from where it runs: an operating system, or a browser.

/// The standard library's, except in a browser, where that one panics.
pub use web_time::Instant;

#[cfg(not(target_family = "wasm"))]
mod memory {
    use memmap2::MmapMut;

    /// Zeroed words, which cost nothing until they are touched.
    pub struct Pages(MmapMut);

    impl Pages {
        pub fn zeroed(bytes: usize) -> Option<Self> {
            let pages = MmapMut::map_anon(bytes).ok()?;
            // Only a hint: without huge pages the search is slower, and that is all.
            #[cfg(target_os = "linux")]
            let _ = pages.advise(memmap2::Advice::HugePage);
            Some(Self(pages))
        }

        #[inline(always)]
        pub fn words(&mut self) -> &mut [u64] {
            bytemuck::cast_slice_mut(&mut self.0)
        }
    }

    /// The bytes that the whole process holds.
    pub fn resident() -> u64 {
        memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
    }
}

#[cfg(target_family = "wasm")]
mod memory {
    pub struct Pages(Vec<u64>);

    impl Pages {
        pub fn zeroed(bytes: usize) -> Option<Self> {
            let mut words = Vec::new();
            words.try_reserve_exact(bytes / 8).ok()?;
            words.resize(bytes / 8, 0);
            Some(Self(words))
        }

        pub fn words(&mut self) -> &mut [u64] {
            &mut self.0
        }
    }

    /// A module's memory never shrinks, so one that has reached its limit should be replaced by a fresh instance.
    pub fn resident() -> u64 {
        const PAGE: u64 = 64 << 10;
        core::arch::wasm32::memory_size::<0>() as u64 * PAGE
    }
}

pub use memory::{Pages, resident};

/// Gives the system the memory that has been freed. The program's allocator would keep it, to count against the limit.
pub fn release_heap() {
    #[cfg(feature = "cli")]
    {
        use mimalloc as _;
        // SAFETY: this is the signature in mimalloc.h, and the function may be called at any time from any thread.
        unsafe extern "C" {
            safe fn mi_collect(force: bool);
        }
        mi_collect(true);
    }
}
