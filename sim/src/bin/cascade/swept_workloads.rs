//! What `sweep --workload` names: families of workloads, and recorded histories.

use crate::source::InputOptions;
use crate::{output, values};
use anyhow::{Result, anyhow};
use cascade_sim::{Sweep, Workload};
use std::path::{Path, PathBuf};

enum Named {
    Family(Workload),
    /// With its short name.
    Recording(PathBuf, String),
}

/// Adds the workloads in `lists`, in order. A family's name is never taken for a path.
pub(crate) fn add(sweep: Sweep, lists: &[String]) -> Result<Sweep> {
    let (options, mut all) = (InputOptions::default(), Vec::new());
    for list in lists {
        let is_path = |item: &str| values::workload(item).is_err() && Path::new(item).exists();
        let items = if is_path(list) { vec![list.as_str()] } else { list.split(',').collect() };
        for item in items.into_iter().map(str::trim).filter(|item| !item.is_empty()) {
            if is_path(item) || item.contains(['/', '.']) {
                for path in options.find(&[item.into()])? {
                    let name = short_name(&path);
                    all.push(Named::Recording(path, name));
                }
                continue;
            }
            let families = values::workloads(item).map_err(|why| anyhow!("--workload: {why}"))?;
            all.extend(families.0.into_iter().map(Named::Family));
        }
    }
    anyhow::ensure!(lists.is_empty() || !all.is_empty(), "--workload: name a workload");
    all.iter().try_fold(sweep, |sweep, one| match one {
        Named::Family(family) => Ok(sweep.workload(*family)),
        Named::Recording(path, name) => {
            let input = options.read(path)?;
            let warn =
                |warning| output::note(format_args!("warning: {}: {warning}", path.display()));
            input.warnings.iter().for_each(warn);
            let alike = all
                .iter()
                .filter(|other| matches!(other, Named::Recording(_, other) if other == name));
            let is_free = alike.count() == 1 && Workload::named(name).is_none();
            let typed = path.display().to_string();
            Ok(sweep.recording(if is_free { name } else { &typed }, &input)?)
        }
    })
}

/// The name of the file or the repository, without its endings.
fn short_name(path: &Path) -> String {
    let path = if path.is_dir() { path.canonicalize().unwrap_or(path.into()) } else { path.into() };
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    let endings = [".gz", ".jsonl", ".ndjson", ".json"];
    endings.iter().fold(&*name, |name, ending| name.strip_suffix(ending).unwrap_or(name)).into()
}
