#!/bin/bash
# Tries a package in a minimal Debian root, as an ordinary user. Needs root, and debootstrap unless TAWARA_MINBASE
# names a tarball of such a root.
# Usage: check.sh FILE.AppImage MPICH_BUILD | check.sh FILE.deb
set -euo pipefail

# The mounts belong to a namespace of their own, and end with it.
if [ -z "${root:-}" ] || [ $$ -ne 1 ]; then
  root=$(mktemp -d)
  trap 'rm -rf --one-file-system "$root"' EXIT
  root=$root setpriv --pdeathsig KILL unshare --mount-proc --pid --fork --kill-child "$0" "$@"
  exit
fi

fail() {
  echo "Failed: $*" >&2
  exit 1
}

make_root() {
  if [ -n "${TAWARA_MINBASE:-}" ]; then
    tar -C "$root" -xf "$TAWARA_MINBASE"
  else
    debootstrap --variant=minbase bookworm "$root" >/dev/null
  fi
  chmod 755 "$root"
  mount -t proc proc "$root/proc"
  mount -t sysfs -o ro sysfs "$root/sys"
  mount -t tmpfs tmpfs "$root/dev/shm"
  chroot "$root" useradd --create-home user
}

home=$root/home/user
user=(chroot --userspec=user:user "$root" env -i -C /home/user HOME=/home/user PATH=/usr/bin timeout 600)
short=(-f examples/params_slab.prm --set "Electrophysiology/Mesh and space discretization/Box/Spacing=0.5e-3"
  --set "Electrophysiology/Output/Checkpoint interval=2e-3" --set "Electrophysiology/Time solver/Time step=1e-4")
until="Electrophysiology/Time solver/Final time"

# Takes a status and a command, which the user runs.
expect() {
  local status=0
  "${user[@]}" "${@:2}" >"$root/log" 2>&1 </dev/null || status=$?
  [ $status -eq "$1" ] || fail "${*:2} gave $status, not $1: $(cat "$root/log")"
}

# Takes a run's folder, and a condition in Python on the keys of its summary.
summary() {
  python3 -c 'import json, sys; assert eval(sys.argv[2], json.load(open(sys.argv[1]))), sys.argv' \
    "$home/$1/summary.json" "$2"
  echo "$1: $2"
}

check_runs() {
  expect 0 ./tawara -g -f template.prm
  grep -q 'subsection Electrophysiology' "$home/template.prm"
  expect 0 ./tawara --copy-examples examples
  expect 1 ./tawara --copy-examples examples
  expect 0 ./tawara --check -f examples/params_ideal_la.prm
  expect 0 ./tawara -f examples/params_slab.prm -o slab
  summary slab 'ranks == 1 and activated_fraction == 1'
  expect 0 ./tawara --ranks 2 "${short[@]}" --set "$until=2e-3" -o two
  summary two 'ranks == 2 and activated_fraction > 0'
  expect 0 ./tawara "${short[@]}" --set "$until=4e-3" -o two --resume
  summary two 'resumed_from_time == 2e-3 and final_time == 4e-3'
  expect 0 ./tawara -f examples/params_cellml.prm -o cellml
  summary cellml 'activated_fraction == 1'
  expect 1 ./tawara -f absent.prm
  expect 1 ./tawara --ranks 2 -f absent.prm
  expect 1 ./tawara --ranks two
  expect 1 env TAWARA_LIBMPI=libmpi.so.12 ./tawara -v

  local ranks
  for ranks in "" --ranks=2; do
    expect 3 sh -c '"$@" & until [ -d stopped/checkpoints ]; do sleep 0.1; done; kill $!; wait $!' sh \
      ./tawara $ranks "${short[@]}" --set "$until=100" -o stopped
    summary stopped 'status == "stopped"'
    rm -r "$home/stopped"
  done
}

# Takes the name of a run, and a command. Prints the libraries that it loaded from outside the AppImage, less glibc's.
host_libraries() {
  expect 0 env LD_DEBUG=files "LD_DEBUG_OUTPUT=loaded_$1" "${@:2}" "${short[@]}" --set "$until=1e-4" -o "$1"
  grep -lF libtawara "$home/loaded_$1".* | xargs sed -n 's/.*calling init: //p' | sort -u | grep -v tawara-appimage- |
    grep -vFf <(chroot "$root" dpkg-query -L libc6 | grep -o '/[^/]*\.so\.[0-9]*$') || true
}

# The host now has an MPICH of its own, which the AppImage must leave alone unless it is asked.
check_host_mpi() {
  install_with_apt mpich
  local loaded
  loaded=$(host_libraries own env LD_LIBRARY_PATH="/usr/lib/$(c++ -print-multiarch)" mpiexec.mpich -n 2 ./tawara)
  summary own 'ranks == 2'
  [ -z "$loaded" ] || fail "the host supplied $loaded"
  expect 0 env TAWARA_LIBMPI=libmpich.so.12 ./tawara -v
  # Under the name that Intel and Cray give it.
  cp "$root"/usr/lib/*/libmpich.so.12 "$home/libmpi.so.12"
  patchelf --set-soname libmpi.so.12 "$home/libmpi.so.12"
  loaded=$(host_libraries host env LD_LIBRARY_PATH=/home/user TAWARA_LIBMPI=libmpi.so.12 mpiexec.mpich -n 2 ./tawara)
  summary host 'ranks == 2'
  [[ $loaded == */home/user/libmpi.so.12* && $loaded == *libucp* ]] || fail "the host supplied only $loaded"
}

# Takes a name and a command. Prints its times.
timed() {
  local TIMEFORMAT="$1: %R s, of which %U s in the program and %S s in the system"
  time "${@:2}" >/dev/null
}

check_appimage() {
  (($(stat -c %s "$1") < 200000000)) || fail "$1 is over 200 MB"
  install "$1" "$home/tawara"
  timed "First start" expect 0 ./tawara -v
  timed "Second start" expect 0 timeout 2 ./tawara -v
  check_runs
  # Side by side, and each in its own shell, since a shell counts the time of all its children.
  for _ in 1 2; do
    timed "Slab, AppImage" expect 0 ./tawara -f examples/params_slab.prm -o timed &
    (timed "Slab, build tree" "$2/bin/tawara" -f "$home/examples/params_slab.prm" -o "$root/timed")
    wait $!
  done
  check_host_mpi
}

install_with_apt() {
  chroot "$root" apt-get -qq update
  DEBIAN_FRONTEND=noninteractive chroot "$root" apt-get -y --no-install-recommends \
    -o DPkg::Options::=--force-unsafe-io install "$1" >"$root/log" 2>&1 || fail "$(tail -20 "$root/log")"
  grep -E 'newly installed|additional disk space' "$root/log"
}

check_deb() {
  cp "$1" "$root/tawara.deb"
  install_with_apt /tawara.deb
  expect 0 cp -r /usr/share/tawara/examples .
  expect 0 tawara -f examples/params_slab.prm -o slab
  summary slab 'ranks == 1 and activated_fraction == 1'
  expect 0 mpirun --oversubscribe -n 2 lifex_ep "${short[@]}" --set "$until=2e-3" -o two
  summary two 'ranks == 2 and activated_fraction > 0'
}

case $#:${1:-} in
2:*.AppImage) check=check_appimage ;;
1:*.deb) check=check_deb ;;
*) fail "give FILE.AppImage and its build folder, or FILE.deb" ;;
esac
make_root
$check "$@"
echo "$1 passed."
