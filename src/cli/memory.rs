//! How much memory a check may take.

use std::path::Path;
use sysinfo::{MemoryRefreshKind, System};

/// `512M`, `1.5GiB` or a number of bytes. Every unit is a power of 1024.
pub fn parse(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let bytes = number.parse::<f64>().ok().zip(shift).map(|(number, shift)| (number * (1u64 << shift) as f64) as u64);
    bytes.filter(|&bytes| bytes > 0).ok_or("write a size such as 512M or 4G")
}

/// Three quarters of what the machine and the cgroup have to spare, and less under a `ulimit`.
pub fn safe_share() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = spare_in_machine(system.total_memory(), system.used_memory(), system.available_memory());
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let spare =
        machine.into_iter().chain(spare_in_cgroups(&groups, Path::new("/sys/fs/cgroup"))).map(|bytes| bytes / 4 * 3);
    // Address space also holds stacks, and tables that are reserved but not yet touched.
    spare.chain(address_space().map(|bytes| bytes / 4)).min()
}

/// On macOS, what is `available` includes the active pages of every other program. Elsewhere the two figures agree.
fn spare_in_machine(total: u64, used: u64, available: u64) -> Option<u64> {
    (available > 0).then(|| available.min(total.saturating_sub(used)))
}

/// The least that any of the process's cgroups, or one above them, has to spare. sysinfo looks only at the root, which
/// is the right one in a container but not under Slurm or systemd.
///
/// `groups` has lines such as `0::/user.slice` for version 2, and `4:memory:/slurm/job_7` for version 1.
fn spare_in_cgroups(groups: &str, mount: &Path) -> Option<u64> {
    let spare_on_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limits, used): (_, &[_], _) = if controllers.is_empty() {
            (mount.to_owned(), &["memory.max", "memory.high"], "anon ")
        } else if controllers.split(',').any(|name| name == "memory") {
            (mount.join("memory"), &["memory.limit_in_bytes"], "total_rss ")
        } else {
            return None;
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors().map(|group| root.join(group));
        folders.filter_map(|folder| spare_in(&folder, limits, used)).min()
    };
    groups.lines().filter_map(spare_on_line).min()
}

/// `used` starts a line of `memory.stat`. Cached files do not count, since the system drops them when it must.
fn spare_in(folder: &Path, limits: &[&str], used: &str) -> Option<u64> {
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).ok();
    let limit: u64 = limits.iter().filter_map(|name| read(name)?.trim().parse().ok()).min()?;
    let statistics = read("memory.stat").unwrap_or_default();
    let used = statistics.lines().find_map(|line| line.strip_prefix(used)?.parse().ok());
    Some(limit.saturating_sub(used.unwrap_or(0)))
}

#[cfg(unix)]
fn address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

#[cfg(not(unix))]
fn address_space() -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spare(groups: &str, files: &[(&str, &str)]) -> Option<u64> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        spare_in_cgroups(groups, mount.path())
    }

    #[test]
    fn memory_that_other_programs_use_is_not_spare() {
        assert_eq!(spare_in_machine(16, 11, 13), Some(5));
        assert_eq!(spare_in_machine(16, 11, 4), Some(4));
        assert_eq!(spare_in_machine(0, 0, 0), None);
    }

    #[test]
    fn the_tightest_cgroup_above_the_process_counts() {
        let files = [
            ("job/memory.max", "1000\n"),
            ("job/memory.stat", "file 500\nanon_thp 7\nanon 100\n"),
            ("job/step/memory.max", "max\n"),
            ("job/slow/memory.high", "300\n"),
            ("other/memory.max", "5\n"),
        ];
        assert_eq!(spare("0::/job/step\n", &files), Some(900));
        assert_eq!(spare("0::/job/slow\n", &files), Some(300));
        assert_eq!(spare("0::/\n", &files), None);
    }

    #[test]
    fn version_1_counts_too_and_so_does_the_root_of_a_container() {
        let groups = "5:cpu:/other\n4:memory:/slurm/job\n0::/\n";
        let job =
            [("memory/slurm/job/memory.limit_in_bytes", "800\n"), ("memory/slurm/job/memory.stat", "total_rss 50\n")];
        assert_eq!(spare(groups, &job), Some(750));
        assert_eq!(spare(groups, &[("memory/memory.limit_in_bytes", "600\n")]), Some(600));
    }
}
