//! A real file system in an image on a loop device, whose power can be cut.

use super::State;
use super::perform::{OTHERS, Performer, STORE};
use super::sequence::Sequence;
use rustix::fs::SeekFrom;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

/// Each file system's name, the command that makes it, and the size of its image in MiB.
pub(super) const FILE_SYSTEMS: &[(&str, &[&str], u64)] = &[
    // The blocks and inodes are those of any disk but a tiny one.
    ("ext4", &["mkfs.ext4", "-q", "-T", "default"], 64),
    ("XFS", &["mkfs.xfs", "-q"], 320),
    ("btrfs", &["mkfs.btrfs", "-q"], 128),
];

fn run(command: &mut Command) -> io::Result<()> {
    let output = command.output()?;
    let why = String::from_utf8_lossy(&output.stderr);
    if output.status.success() {
        Ok(())
    } else {
        Err(io::Error::other(format!("{command:?}: {why}")))
    }
}

/// Copies an image, with holes for its holes and its zeros.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    // A loop device may still have the last file of this name.
    _ = fs::remove_file(to);
    let (from, to, mut next) = (File::open(from)?, File::create_new(to)?, 0);
    let (mut piece, zeros) = (vec![0; 1 << 16], vec![0; 1 << 16]);
    while let Ok(at) = rustix::fs::seek(&from, SeekFrom::Data(next)) {
        let len = from.read_at(&mut piece, at)?;
        if piece[..len] != zeros[..len] {
            to.write_all_at(&piece[..len], at)?;
        }
        next = at + len as u64;
    }
    to.set_len(from.metadata()?.len())
}

pub(super) struct Mounted {
    path: PathBuf,
    /// The kernel's counts of the loop device's requests.
    counts: PathBuf,
    is_btrfs: bool,
}

impl Mounted {
    fn new(image: &Path) -> io::Result<Self> {
        let path = image.with_extension("mount");
        fs::create_dir_all(&path)?;
        run(Command::new("mount").args(["-o", "loop"]).arg(image).arg(&path))?;
        let mut mounted = Self { path, counts: PathBuf::new(), is_btrfs: false };
        // The list can skip a line while other mounts come and go.
        for _ in 0..10 {
            for line in fs::read_to_string("/proc/self/mounts")?.lines() {
                if let [device, at, kind, ..] = line.split(' ').collect::<Vec<_>>()[..]
                    && Path::new(at) == mounted.path
                {
                    mounted.counts =
                        Path::new(&device.replace("/dev/", "/sys/block/")).join("stat");
                    mounted.is_btrfs = kind == "btrfs";
                    return Ok(mounted);
                }
            }
        }
        Err(io::Error::other("the mount is not in /proc/self/mounts"))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the device's counts, once it has no request in flight and they stand still.
    pub(super) fn wait_until_idle(&self) -> io::Result<String> {
        loop {
            let counts = fs::read_to_string(&self.counts)?;
            sleep(Duration::from_millis(2));
            if counts.split_whitespace().nth(8) == Some("0")
                && counts == fs::read_to_string(&self.counts)?
            {
                return Ok(counts);
            }
        }
    }

    /// Commits all changes to metadata, and writes no more data than that takes.
    pub(super) fn commit(&self, folder: &Path) -> io::Result<()> {
        let inner = tempfile::tempdir_in(folder)?.keep();
        if self.is_btrfs {
            // A sync of a new subvolume cannot go to the log, and commits the transaction.
            let volume = inner.join("volume");
            run(Command::new("btrfs").args(["subvolume", "create"]).arg(&volume))?;
            return File::open(volume)?.sync_all();
        }
        File::open(inner)?.sync_all()
    }

    /// Copies the image as it is at one instant.
    fn cut_power(&self, image: &Path, to: &Path) -> io::Result<()> {
        loop {
            let counts = self.wait_until_idle()?;
            copy(image, to)?;
            if counts == fs::read_to_string(&self.counts)? {
                return Ok(());
            }
        }
    }
}

impl Drop for Mounted {
    fn drop(&mut self) {
        // Another thread's child has our open files from its fork until its exec.
        for _ in 0..500 {
            if run(Command::new("umount").arg(&self.path)).is_ok() {
                return;
            }
            sleep(Duration::from_millis(10));
        }
    }
}

fn read(root: &Path, below: &Path, state: &mut State) -> io::Result<()> {
    for entry in fs::read_dir(root.join(below))? {
        let entry = entry?;
        let path = below.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            read(root, &path, state)?;
            state.insert(path, None);
        } else {
            state.insert(path, Some(fs::read(entry.path())?));
        }
    }
    Ok(())
}

/// An empty file system, of which each sequence gets a copy.
pub(super) struct Device(tempfile::TempDir);

impl Device {
    pub(super) fn new(make: &[&str], mib: u64) -> io::Result<Self> {
        let folder = tempfile::tempdir()?;
        let image = folder.path().join("made");
        File::create(&image)?.set_len(mib << 20)?;
        run(Command::new(make[0]).args(&make[1..]).arg(&image))?;
        let mounted = Mounted::new(&image)?;
        [STORE, OTHERS].iter().try_for_each(|name| fs::create_dir(mounted.path.join(name)))?;
        drop(mounted);
        copy(&image, &folder.path().join("empty"))?;
        Ok(Self(folder))
    }

    /// What a power cut leaves after `sequence`, or `None` if the file system cannot recover.
    pub(super) fn crash(&self, sequence: &Sequence) -> io::Result<Option<State>> {
        let [empty, live, left] = ["empty", "live", "left"].map(|name| self.0.path().join(name));
        copy(&empty, &live)?;
        {
            let mounted = Mounted::new(&live)?;
            let _open_files = Performer::run(sequence, &mounted)?;
            mounted.cut_power(&live, &left)?;
        }
        let Ok(mounted) = Mounted::new(&left) else { return Ok(None) };
        let mut state = State::new();
        read(&mounted.path.join(STORE), Path::new(""), &mut state)?;
        Ok(Some(state))
    }
}
