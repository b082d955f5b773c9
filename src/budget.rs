//! The memory bound, and how a build divides it.

use fks_reader::internal::memory_limit;

/// Memory for one store of records, from its filling to its draining.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget(usize);

impl Budget {
    /// The program itself, and buffers for input and output.
    const RESERVED: u64 = 12 << 20;
    const LEAST: u64 = 1 << 20;

    pub fn new(bound: Option<u64>) -> Self {
        // A bound that the process cannot reach is no bound.
        let available = available();
        let bound = bound.filter(|&bound| bound <= available).unwrap_or(available / 2);
        let bytes = bound.saturating_sub(Self::RESERVED);
        Self(usize::try_from(bytes.max(Self::LEAST)).unwrap_or(usize::MAX / 2))
    }

    /// For each of `stores` stores that are in use at once.
    pub fn divided(self, stores: usize) -> Self {
        Self(self.0 / stores)
    }

    /// The bytes of records to hold before spilling.
    pub fn held(self) -> usize {
        // More would strain the system's limit on mappings, and the page cache serves as well.
        (self.0 / 2).min(usize::try_from(32u64 << 30).unwrap_or(usize::MAX))
    }

    /// How many of `wanted` threads have room to work.
    pub fn threads(self, wanted: usize) -> usize {
        wanted.min(self.0 / (16 << 20)).max(1)
    }

    /// The bytes of records that each of `threads` threads may take on at once. It also needs
    /// their encoded form, and slack for buffers that grow by doubling.
    pub fn batch(self, threads: usize) -> usize {
        self.0 / 2 / threads / 4
    }
}

/// The least of the machine's memory and the limits on this process and its control groups.
fn available() -> u64 {
    // Threads reserve far more address space than they use.
    let [address_space, data] = crate::sys::address_space_and_data_limits();
    [memory_limit(), address_space.map(|limit| limit / 2), data]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(2 << 30)
}

/// How many of `wanted` threads have room to work on dictionaries that are mapped already.
pub fn threads_to_read(wanted: usize) -> usize {
    /// Several times what a thread holds. Under a limit on address space, its allocator takes more.
    const EACH: u64 = 64 << 20;
    if wanted <= 1 {
        return 1;
    }
    let [address_space, data] = crate::sys::address_space_and_data_limits();
    let left = address_space
        .map(|limit| limit.saturating_sub(crate::sys::address_space_used().unwrap_or(limit)));
    let rooms = [left.map(|left| left / 4), data.map(|limit| limit / 4), memory_limit()];
    rooms.into_iter().flatten().fold(wanted as u64, |most, room| most.min(room / EACH)).max(1)
        as usize
}

/// Reads a size such as `256M`, `1.5GiB` or `4096`. Units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) =
        text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(shift)
        .map(|(number, shift)| number * (1u64 << shift) as f64);
    let bytes = bytes.filter(|bytes| (1.0..u64::MAX as f64).contains(bytes));
    bytes.map(|bytes| bytes as u64).ok_or_else(|| "give a size such as 256M or 2G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_beyond_the_memory_gives_way_to_the_default() {
        assert_eq!(Budget::new(Some(u64::MAX)).0, Budget::new(None).0);
    }

    #[test]
    fn sizes_are_read_in_binary_units() {
        assert_eq!(parse_size("256M"), Ok(256 << 20));
        assert_eq!(parse_size("1.5GiB"), Ok(3 << 29));
        assert_eq!(parse_size("4096"), Ok(4096));
        for bad in ["", "0", "-1M", "M", "1X", "inf", "nan", "99999999999T"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
