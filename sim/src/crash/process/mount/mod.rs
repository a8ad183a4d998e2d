//! A volume on a FUSE mount, as the backend under a store in another process.
//!
//! This process never touches its own mount. If it did and were killed, the thread that asked
//! would wait for ever on the thread that was to answer.

mod calls;
mod inodes;
mod served;
mod unseen;

use super::backend::{Backend, SURVIVOR};
use super::group::{DYING, Group};
use crate::Error;
use crate::crash::evidence::Evidence;
use crate::crash::volume::Volume;
use calls::Calls;
use cascade_oracle::{Features, Folder, Health, Op, Process, Recovery, Settings, Subject};
use fuser::{BackgroundSession, Config, MountOption};
use served::{STORE, Served};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, RwLock, Weak};
use std::time::Duration;

/// A store may answer a failed call by waiting for the disk to mend. After so many ticks with no
/// reply, the power cut that was to come anyway ends the wait.
const TICK: Duration = Duration::from_millis(250);
const STALLED: u32 = 8;

/// What the folder's cleaner does first, if we die with the volume mounted.
const UNMOUNT: &str = r#"fusermount3 -uqz -- "$1" || fusermount -uqz -- "$1" || umount -l -- "$1""#;

/// Keeps a store from starting while a mount is being made. For a moment then, the device that
/// `fusermount3` hands over can be inherited, and a store that had it would keep a dead mount
/// connected, and wait on it for ever.
static MOUNTING: RwLock<()> = RwLock::new(());

struct Shared {
    served: Mutex<Served>,
    /// Signalled whenever a file is closed.
    closed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Served> {
        self.served.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Mount {
    shared: Arc<Shared>,
    group: Group,
    evidence: Evidence,
    /// Declared before the folder, so that it is unmounted before that is removed.
    _session: BackgroundSession,
    folder: Folder,
}

fn volume(group: &Group) -> Volume {
    let group = group.clone();
    Volume::new(Box::new(move || group.kill()))
}

/// What to do about a mount that failed with `error`.
fn remedy(error: &std::io::Error) -> &'static str {
    match std::fs::File::options().read(true).write(true).open("/dev/fuse").map_err(|e| e.kind()) {
        Err(ErrorKind::NotFound) => {
            "There is no /dev/fuse. Run `modprobe fuse`, or start the container with \
             `--device /dev/fuse --cap-add SYS_ADMIN`"
        }
        Err(_) => {
            "This user may not open /dev/fuse. Allow it with `chmod 666 /dev/fuse`, as most \
             systems do, or start the container with `--device /dev/fuse`"
        }
        Ok(_) if error.kind() == ErrorKind::NotFound => {
            "Install the package `fuse3`, whose fusermount3 mounts for an ordinary user"
        }
        Ok(_) => {
            "In a container, allow mounts with `--cap-add SYS_ADMIN --security-opt \
             apparmor=unconfined`. Elsewhere, set TMPDIR to a folder in which you may mount"
        }
    }
}

fn end_stalls(shared: &Weak<Shared>) {
    while let Some(shared) = shared.upgrade() {
        let mut served = shared.lock();
        served.waited += u32::from(matches!(served.volume.health(), Health::Struck(_)));
        if served.waited > STALLED {
            served.volume.stop();
        }
        drop(served);
        drop(shared);
        std::thread::sleep(TICK);
    }
}

impl Mount {
    pub(super) fn new(group: Group) -> Result<Self, Error> {
        let failed = |why: std::io::Error| Error::new(why);
        let _alone = MOUNTING.write();
        let folder = Folder::with_farewell(UNMOUNT).map_err(failed)?;
        let owner = folder.path().metadata().map_err(failed)?;
        let served = Served::new(volume(&group), (owner.uid(), owner.gid()));
        let shared = Arc::new(Shared { served: Mutex::new(served), closed: Condvar::new() });
        let mut config = Config::default();
        config.mount_options = vec![MountOption::FSName("cascade".into())];
        let session = fuser::spawn_mount(Calls(Arc::clone(&shared)), folder.path(), &config);
        let session = session.map_err(|why| {
            let (cause, remedy) = (why.to_string(), remedy(&why));
            Error::new(format_args!("cannot mount a file system: {}. {remedy}", cause.trim()))
        })?;
        let watched = Arc::downgrade(&shared);
        let timer = std::thread::Builder::new().spawn(move || end_stalls(&watched));
        timer.map_err(|why| Error::new(format_args!("cannot start a thread: {why}")))?;
        Ok(Self { shared, group, evidence: Evidence::default(), _session: session, folder })
    }
}

impl Backend for Mount {
    fn path(&self) -> PathBuf {
        self.folder.path().join(STORE)
    }

    fn wipe(&mut self, _: u32) -> Result<(), String> {
        self.shared.lock().replace(volume(&self.group));
        self.evidence = Evidence::default();
        Ok(())
    }

    fn launch(
        &mut self,
        process: &mut Process,
        settings: Settings,
    ) -> cascade_oracle::Result<Features> {
        let _no_mounts = MOUNTING.read();
        // On a thread of its own, since one with a filter can no longer run fusermount3.
        std::thread::scope(|scope| {
            let launch = std::thread::Builder::new().spawn_scoped(scope, || {
                unseen::forbid();
                process.open(settings)
            });
            launch?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn failed(&mut self, error: &cascade_oracle::Error) {
        if let Some(what) = unseen::cause(error) {
            self.shared.lock().refuse(&what);
        }
    }

    fn with_volume(&self, work: &mut dyn FnMut(&mut Volume)) {
        work(&mut self.shared.lock().volume);
    }

    fn request(&mut self, op: &Op) {
        let mut served = self.shared.lock();
        served.waited = 0;
        served.volume.next_request();
        served.volume.journal.request(op.to_string());
    }

    fn stop(&mut self) {
        self.shared.lock().volume.stop();
    }

    fn cut(&mut self, recovery: &Recovery, _: u32) -> Result<(), String> {
        // As a file is closed, the kernel writes out what the store changed through a mapping.
        let closed =
            self.shared.closed.wait_timeout_while(self.shared.lock(), DYING, |fs| fs.open > 0);
        let (mut served, _) = closed.unwrap_or_else(PoisonError::into_inner);
        if served.open > 0 {
            return Err(SURVIVOR.into());
        }
        served.volume.cut(recovery, false);
        served.next_life();
        self.evidence.files = Some(served.volume.image());
        Ok(())
    }

    fn evidence(&self) -> Evidence {
        Evidence { events: self.shared.lock().volume.events(), ..self.evidence.clone() }
    }

    fn unmodelled(&self) -> Option<String> {
        let what = self.shared.lock().unmodelled.clone()?;
        Some(format!("the store asked for {what}, which Cascade's file system does not model"))
    }
}
