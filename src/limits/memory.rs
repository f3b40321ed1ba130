//! How much memory this process may still take: of the machine, a container, a batch job or `ulimit`.

use std::path::Path;

use crate::error::{Error, Result};

/// Work below this size is not checked.
const SMALL: f64 = 32e6;
/// The buffer that OpenBLAS maps for each thread that calls it. If it cannot, it tries again for ever.
const BLAS_BUFFER: f64 = 135e6;
/// The addresses that a working thread takes: that buffer, an arena of the allocator, and a stack.
const THREAD: f64 = BLAS_BUFFER + 77e6;

/// Refuses `work` if its estimated `bytes` exceed the memory that is available.
pub(crate) fn check_memory(work: &str, bytes: f64) -> Result<()> {
    if bytes < SMALL {
        return Ok(());
    }
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    // A platform that does not say gives 0.
    let machine = Some(system.available_memory() as f64).filter(|&bytes| bytes > 0.0);
    let reserved = || THREAD * threads(rayon::current_num_threads()) as f64;
    let rooms = [
        (machine, ""),
        (group_room(&read), " within the limit of the container or job"),
        (slurm_room(&|name| std::env::var(name).ok(), &read), " within the memory of the Slurm job"),
        (address_room().map(|room| room - reserved()), " under ulimit"),
    ];
    rooms.into_iter().try_for_each(|(room, bound)| check(work, bytes, room, bound))
}

/// Refuses to go on if `ulimit` leaves no room for linear algebra and for small work.
pub(crate) fn check_address_room() -> Result<()> {
    check("rhofit", BLAS_BUFFER + SMALL, address_room(), " under ulimit")
}

fn check(work: &str, bytes: f64, room: Option<f64>, bound: &str) -> Result<()> {
    let Some(room) = room.filter(|&room| bytes > room) else { return Ok(()) };
    let [needed, room] = [bytes, room.max(0.0)].map(|bytes| match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        _ => format!("{:.1} GB", bytes / 1e9),
    });
    Err(Error::input(format!("{work} needs about {needed} of memory, and {room} are available{bound}")))
}

/// As many of the `wanted` threads as take no more than a third of what `ulimit` leaves.
pub(crate) fn threads(wanted: usize) -> usize {
    address_room().map_or(wanted, |room| wanted.min((room / (3.0 * THREAD)) as usize).max(1))
}

/// What `ulimit -v` and `ulimit -d` leave, if either is set.
pub(crate) fn address_room() -> Option<f64> {
    let limits = read("/proc/self/limits".as_ref())?;
    let room = |(limit, used)| Some(field(&limits, limit)? - own(used, &read)?);
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(room)
        .reduce(f64::min)
}

type Files<'a> = &'a dyn Fn(&Path) -> Option<String>;

fn read(path: &Path) -> Option<String> {
    std::fs::read_to_string(path).ok()
}

/// The number after the `name` that a line starts with. There is none in `max` or `unlimited`.
fn field(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// A size of this process, in bytes.
fn own(name: &str, files: Files) -> Option<f64> {
    Some(1024.0 * field(&files("/proc/self/status".as_ref())?, name)?)
}

/// The least room in this process's control group and those above it. Cached files can be given up.
fn group_room(files: Files) -> Option<f64> {
    let rooms = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (root, limit, used) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max", "anon "),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
            _ => return None,
        };
        let room = |group: &Path| {
            let file = |name| files(&Path::new(root).join(group).join(name));
            Some(
                field(&file(limit)?, "")?
                    - file("memory.stat").and_then(|stat| field(&stat, used)).unwrap_or(0.0),
            )
        };
        Path::new(path).ancestors().filter_map(room).reduce(f64::min)
    };
    files("/proc/self/cgroup".as_ref())?.lines().filter_map(rooms).reduce(f64::min)
}

/// Slurm may enforce `--mem` by watching the job, without a control group. It counts in MiB, and 0 is all.
fn slurm_room(variable: &dyn Fn(&str) -> Option<String>, files: Files) -> Option<f64> {
    let number = |name| field(&variable(name)?, "").filter(|&number| number > 0.0);
    let by_core = || Some(number("SLURM_MEM_PER_CPU")? * number("SLURM_CPUS_ON_NODE")?);
    Some(1048576.0 * number("SLURM_MEM_PER_NODE").or_else(by_core)? - own("VmRSS:", files).unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn among(files: &[(&str, &str)], name: &Path) -> Option<String> {
        files.iter().find(|file| Path::new(file.0) == name).map(|file| file.1.into())
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let second = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.stat", "anon_thp 7\nanon 1000\nfile 2500\n"),
            ("/sys/fs/cgroup/memory.max", "9000\n"),
        ];
        assert_eq!(group_room(&|name| among(&second, name)), Some(3000.0));
        let first = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/unmounted\n0::/\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "2000\n"),
            ("/sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_rss 500\n"),
        ];
        assert_eq!(group_room(&|name| among(&first, name)), Some(1500.0));
        assert_eq!(group_room(&|name| among(&second[..2], name)), None);
    }

    #[test]
    fn slurm_gives_memory_by_node_or_by_core() {
        let status = |_: &Path| Some("VmRSS:\t 1024 kB\n".into());
        let room = |set: &[(&str, &str)]| slurm_room(&|name| among(set, name.as_ref()), &status);
        assert_eq!(room(&[("SLURM_MEM_PER_NODE", "3")]), Some(2.0 * 1048576.0));
        assert_eq!(room(&[("SLURM_MEM_PER_CPU", "2"), ("SLURM_CPUS_ON_NODE", "4")]), Some(7.0 * 1048576.0));
        assert_eq!(room(&[("SLURM_MEM_PER_NODE", "0")]), None);
    }
}
