//! Amounts of memory: how much this process may use, and how people write them.

use std::fmt;
use std::path::Path;

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// Four fifths of the cgroup's limit or of the machine's memory, whichever is less.
pub(crate) fn default_budget() -> u64 {
    /// For systems with no /proc.
    const ASSUMED: u64 = 8 << 30;
    limit(|path| std::fs::read_to_string(path).ok()).unwrap_or(ASSUMED) / 5 * 4
}

/// The memory that this process has in RAM, where the system tells.
pub(crate) fn resident() -> Option<u64> {
    kibibytes(&std::fs::read_to_string("/proc/self/status").ok()?, "VmRSS:")
}

fn limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let mut limits = Vec::from_iter(read(Path::new("/proc/meminfo")).and_then(|text| kibibytes(&text, "MemTotal:")));
    for line in read(Path::new("/proc/self/cgroup")).unwrap_or_default().lines() {
        let Some((controllers, group)) = line.split_once(':').and_then(|(_, rest)| rest.split_once(":/")) else {
            continue;
        };
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        // Any ancestor's limit binds, and a container may see its own group as the root of the mount.
        let files = Path::new(group).ancestors().map(|group| Path::new(mount).join(group).join(file));
        limits.extend(files.filter_map(|file| read(&file)?.trim().parse::<u64>().ok()));
    }
    limits.into_iter().min()
}

fn kibibytes(text: &str, key: &str) -> Option<u64> {
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    value.split_whitespace().next()?.parse::<u64>().ok()?.checked_mul(1024)
}

/// `1048576`, `512MiB`, `512Mi` or `512M` (powers of 1024), or `512MB` (powers of 1000).
pub(crate) fn parse_bytes(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let scale = UNITS.iter().zip(0..).find_map(|(prefix, power)| match unit.trim().strip_prefix(prefix)? {
        "" | "I" | "IB" => Some(1024_f64.powi(power)),
        "B" => Some(1000_f64.powi(power)),
        _ => None,
    });
    let bytes = number.parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale);
    let bytes = bytes.filter(|bytes| (1.0..1e16).contains(bytes));
    bytes.map(|bytes| bytes as u64).ok_or_else(|| "expected a size such as 1048576, 512MiB or 2GiB".into())
}

/// An amount as a message gives it.
pub(crate) struct Size(pub u64);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.max(1).ilog2() / 10).min(4) {
            0 => write!(f, "{} bytes", self.0),
            power => write!(f, "{:.1} {}iB", self.0 as f64 / (1_u64 << (10 * power)) as f64, UNITS[power as usize]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        let meminfo = [("/proc/meminfo", "MemTotal:    1000 kB\nMemFree: 1 kB\n")];
        limit(|path| files.iter().chain(&meminfo).find(|file| Path::new(file.0) == path).map(|file| file.1.into()))
    }

    #[test]
    fn the_tightest_limit_binds() {
        assert_eq!(limit_with(&[]), Some(1_024_000));
        let unlimited = [("/proc/self/cgroup", "0::/\n"), ("/sys/fs/cgroup/memory.max", "max\n")];
        assert_eq!(limit_with(&unlimited), Some(1_024_000));
        let nested = [
            ("/proc/self/cgroup", "0::/a/b\n"),
            ("/sys/fs/cgroup/a/b/memory.max", "max\n"),
            ("/sys/fs/cgroup/a/memory.max", "500\n"),
        ];
        assert_eq!(limit_with(&nested), Some(500));
        let version_1 = [
            ("/proc/self/cgroup", "5:cpu:/docker/f00\n4:memory:/docker/f00\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
        ];
        assert_eq!(limit_with(&version_1), Some(700));
    }

    #[test]
    fn sizes_read_and_print() {
        for (text, bytes) in [("12", 12), ("512MiB", 512 << 20), ("1.5 gi", 3 << 29), ("2g", 2 << 30), ("3kB", 3000)] {
            assert_eq!(parse_bytes(text), Ok(bytes));
        }
        for text in ["", "0", "-1", "MiB", "1e9", "5 parsecs", "99999999999T"] {
            assert!(parse_bytes(text).is_err(), "{text}");
        }
        assert_eq!([0, 1536, 512 << 20].map(|n| Size(n).to_string()), ["0 bytes", "1.5 KiB", "512.0 MiB"]);
    }
}
