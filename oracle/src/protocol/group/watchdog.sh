# shellcheck shell=sh disable=SC2086
# Cascade's watchdog. Once its input closes, it does what members.rs and shared_memory.rs would have
# done. Its arguments are the store's mark, and then the shared memory that was there before.
# Each line of input names a member that has lost the mark, by its id and its inode in /proc.
trap '' HUP INT TERM TTIN TTOU
mark=$1 earlier=" $* " unmarked='' members=' ' before='' rounds=0 files='' segments=''
while read -r member; do unmarked="$unmarked $member"; done

# If one of the group were stopped when Cascade's exit is complete, all would get SIGHUP.
for _ in 1 2 3 4 5 6 7 8 9 10; do
    grep -q "^PPid:.$PPID$" /proc/$$/status || break
    sleep 0.1
done

holds() { case $1 in *" $2 "*) ;; *) false ;; esac; }
is_mapped_by() {
    pattern=$1 && shift
    for pid; do grep -q "$pattern" "/proc/${pid#/proc/}/maps" && return; done
    false
}

while [ "$members" != "$before" ] && [ $((rounds += 1)) -le 100 ]; do
    before=$members
    for pid in $(
        grep -l "^Max file locks .* $mark " /proc/[0-9]*/limits | cut -d / -f 3
        for member in $unmarked; do
            [ "$(stat -c %i /proc/${member%:*})" = ${member#*:} ] && echo ${member%:*}
        done
        for parent in $members; do cat /proc/$parent/task/*/children; done
    ); do
        holds "$members" $pid || { members="$members$pid " && kill -s STOP $pid; }
    done
done

for file in /dev/shm/* /dev/shm/.*; do
    [ -f "$file" ] && inode=$(stat -c %i "$file") && ! holds "$earlier" f$inode &&
        is_mapped_by " $inode  */dev/shm/[^/]*$" $members && files="$files $inode"
done
[ -r /proc/sysvipc/shm ] && while read -r _ id _ _ maker _; do
    holds "$earlier" s$id && continue
    holds "$members" $maker || {
        [ $maker != 0 ] && [ ! -e /proc/$maker ] && is_mapped_by " $id  */SYSV" $members
    } && segments="$segments $id "
done </proc/sysvipc/shm
kill -s KILL $members

if [ "$files$segments" ]; then
    sleep 1
    for inode in $files; do
        is_mapped_by " $inode  */dev/shm/[^/]*$" /proc/[0-9]* ||
            find /dev/shm -maxdepth 1 -type f -inum $inode -delete
    done
    while read -r _ id _ _ _ _ attached _; do
        holds "$segments" $id && [ $attached = 0 ] && ipcrm -m $id
    done </proc/sysvipc/shm
fi
kill -s KILL 0
