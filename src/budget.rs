//! The memory bound, and how a build divides it.

use std::fs;
use std::path::Path;

/// Memory for one store of records, from its filling to its draining.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget(usize);

impl Budget {
    /// The program itself, and buffers for input and output.
    const RESERVED: u64 = 12 << 20;
    const LEAST: u64 = 1 << 20;

    pub fn new(bound: Option<u64>) -> Self {
        let bytes = bound.unwrap_or_else(|| available() / 2).saturating_sub(Self::RESERVED);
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
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [crate::sys::physical_memory(), group_limit(&groups, Path::new("/sys/fs/cgroup"))];
    // Threads reserve far more address space than they use.
    let [address_space, data] = crate::sys::address_space_and_data_limits();
    limits
        .into_iter()
        .chain([address_space.map(|limit| limit / 2), data])
        .flatten()
        .min()
        .unwrap_or(2 << 30)
}

/// The lowest memory limit on the groups listed in `groups`, or on their ancestors.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let mut limits = Vec::new();
    for line in groups.lines() {
        let (base, names, group): (_, &[&str], _) = match line.splitn(3, ':').collect::<Vec<_>>()[..]
        {
            [_, "", group] => (root.to_owned(), &["memory.max", "memory.high"], group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"], group)
            }
            _ => continue,
        };
        for level in Path::new(group.trim_start_matches('/')).ancestors() {
            let read = |name| {
                fs::read_to_string(base.join(level).join(name)).ok()?.trim().parse::<u64>().ok()
            };
            limits.extend(names.iter().filter_map(read));
        }
    }
    limits.into_iter().min()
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
    fn the_lowest_limit_of_any_ancestor_group_counts() {
        let root = tempfile::tempdir().unwrap();
        let put = |path: &str, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        put("pod/job/memory.max", "max\n");
        assert_eq!(group_limit("0::/pod/job\n", root.path()), None);
        put("pod/memory.max", "5000\n");
        assert_eq!(group_limit("0::/pod/job\n", root.path()), Some(5000));
        // In a container, the group's own path is often not mounted, and the root stands for it.
        put("memory/memory.limit_in_bytes", "4000\n");
        assert_eq!(group_limit("5:cpu:/\n4:memory:/docker/x\n0::/pod\n", root.path()), Some(4000));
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
