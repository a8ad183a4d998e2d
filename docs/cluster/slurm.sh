#!/usr/bin/env bash
# Spreads a campaign over a Slurm job array, and merges the shards in a job that waits for it.
#
#   slurm.sh runs/today 64 verify --seeds 100000
#   slurm.sh --again 7,12 runs/today 64 verify --seeds 100000
#
# It prints the ids of the two jobs. The folder and `cascade` (or $CASCADE) must be at the same
# paths on every node. Add your site's partition and account here, and size these for one shard:
#SBATCH --cpus-per-task=1
#SBATCH --time=4:00:00
set -euo pipefail
cascade=${CASCADE:-cascade}

fail() {
    echo "$1" >&2
    exit 2
}

# Both jobs are this script again.
case ${1:-} in
--as-shard)
    exec "$cascade" "${@:4}" --jobs "$SLURM_CPUS_PER_TASK" \
        --shard "$SLURM_ARRAY_TASK_ID/$3" --out "$2/shards/$SLURM_ARRAY_TASK_ID"
    ;;
--as-merge)
    exec "$cascade" merge "$2/shards" --out "$2/report"
    ;;
--again)
    again=${2:-}
    set -- "${@:3}"
    ;;
esac

[[ $# -ge 3 && $2 =~ ^[1-9][0-9]*$ ]] ||
    fail "usage: $0 [--again I,J] FOLDER SHARDS verify|sweep [OPTION]..."
out=$1 shards=$2
command -v "$cascade" >/dev/null || fail "cannot find $cascade: put it on PATH, or set CASCADE"
most=$(scontrol show config 2>/dev/null | sed -n 's/^MaxArraySize *= *//p') || true
((shards <= ${most:-shards})) ||
    fail "this cluster's MaxArraySize allows $most shards: use fewer, with more --cpus-per-task"
# An old result would otherwise stand in for a shard that never ran.
[[ -n ${again:-} || ! -e $out/shards ]] || fail "$out holds a campaign: use --again, or a new folder"
mkdir -p "$out/logs"
logs=${out//%/%%}/logs

array=$(sbatch --parsable --job-name=cascade --array="${again:-0-$((shards - 1))}" \
    --output="$logs/shard-%a.log" "$0" --as-shard "$@")
mkdir -p "$out/shards"
# Not `afterok`: a shard with a finding exits 1, and a lost shard is for the merge to name.
merge=$(sbatch --parsable --job-name=cascade-merge --dependency="afterany:${array%%;*}" \
    --cpus-per-task=1 --output="$logs/merge.log" "$0" --as-merge "$out")
echo "${array%%;*} ${merge%%;*}"
