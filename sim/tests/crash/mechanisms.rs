//! A write survives a crash with each way of making it durable, and is lost without one.

use crate::{CUT, PUT, file_store, mounted};

fn holds(how: &str) {
    let Some(scratch) = mounted() else { return };
    let campaign =
        "crash --json --jobs 1 --model posix --workload key-hammer --ops 30 --points 24 --seeds 1";
    let sound = scratch.cascade(&format!("{campaign} {}", file_store(how))).json(0);
    let crashes = &sound["crashes"];
    assert!(crashes["points"].as_u64() > crashes["between_requests"].as_u64(), "{crashes}");

    let (trace, lazy) = (scratch.trace(&[PUT, CUT]), file_store(&format!("{how} lazy")));
    let lost = scratch.cascade(&format!("replay {trace} --json --shrink-time 1ms {lazy}")).json(1);
    let failure = &lost["failures"][0];
    assert_eq!(failure["class"], "dangling", "{failure}");
    assert!(failure["explanation"].as_str().unwrap().contains("<- lost"), "{failure}");
}

macro_rules! mechanisms {
    ($($name:ident: $how:literal,)*) => {$(
        #[test]
        fn $name() {
            holds($how);
        }
    )*};
}

mechanisms! {
    a_shared_mapping: "mmap",
    direct_writes: "direct",
    synchronous_writes: "dsync",
    direct_and_synchronous_writes: "direct-dsync",
    a_synchronous_write_covers_no_other: "dsync-elsewhere",
    punched_holes: "hole",
    links_and_renames: "links",
    unnamed_files_and_exchanges: "unnamed",
    the_whole_file_system: "syncfs",
    another_thread: "thread",
    a_pipe_among_the_files: "pipe",
}

#[test]
fn a_call_that_is_not_modelled_is_never_held_against_the_store() {
    let Some(scratch) = mounted() else { return };
    for (how, what) in [("xattr", "attributes"), ("ioctl", "ioctl")] {
        let campaign = "crash --json --jobs 1 --faults power-loss --ops 20 --seeds 1 --points 4";
        let ran = scratch.cascade(&format!("{campaign} {}", file_store(how)));
        assert_eq!(ran.status, 2, "{}{}", ran.stdout, ran.stderr);
        assert!(ran.stderr.contains(what) && ran.stderr.contains("not model"), "{}", ran.stderr);
        assert!(!scratch.path("cascade-out").exists());
    }
}
