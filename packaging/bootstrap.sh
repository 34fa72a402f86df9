#!/bin/bash
# From a fresh clone to a working program.
set -euo pipefail

usage() {
  cat <<'END'
Usage: packaging/bootstrap.sh demo|test|build|mpich|package

  build    install the Debian packages that are missing, and build build/bin/tawara
  demo     the same, then run the slab benchmark into build/demo
  test     the same with warnings as errors, then every test that is not marked long
  mpich    build build/mpich/bin/tawara against MPICH; the first time is long, and can be resumed
  package  make both builds, and from them an AppImage and a Debian package in build/dist

TAWARA_JOBS sets the number of compilers or tests that run at once.
TAWARA_APPIMAGE_RUNTIME names a runtime for the AppImage, such as the official one, to use instead of ours.
END
}

# Prints the packages of the named groups.
packages() {
  local group
  for group in "$@"; do
    awk -v wanted="[$group]" '/^\[/ { group = $1; next } group == wanted && /^[^#]/ { print $1 }' \
      packaging/debian-packages.txt
  done
}

install_missing() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "This system has no apt, so nothing is installed. Tawara needs the equivalents of these Debian packages:"
    packages "$@" | sed 's/^/  /'
    return
  fi

  local package missing=() as_root=()
  for package in $(packages "$@"); do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0

  if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update || echo "Some package lists are out of date; trying with those at hand." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# One job for each core, as long as each has the 2 GB that a file with deal.II's headers takes to compile.
job_count() {
  local cores kilobytes limit
  cores=$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  kilobytes=$(awk '/^MemAvailable:/ { print $2 }' /proc/meminfo 2>/dev/null || true)
  kilobytes=${kilobytes:-4000000}
  limit=$(cat /sys/fs/cgroup/memory.max 2>/dev/null || true) # In a container, /proc/meminfo describes the host.
  if [[ $limit =~ ^[0-9]+$ ]] && ((limit / 1024 < kilobytes)); then
    kilobytes=$((limit / 1024))
  fi
  local by_memory=$((kilobytes < 2000000 ? 1 : kilobytes / 2000000))
  echo $((cores < by_memory ? cores : by_memory))
}

# Takes CMake's options. A build directory that exists keeps its generator.
configure() {
  if [ ! -f build/CMakeCache.txt ] && command -v ninja >/dev/null; then
    set -- -G Ninja "$@"
  fi
  cmake -S . -B build "$@"
}

build_program() {
  install_missing build
  if [ -f build/CTestTestfile.cmake ]; then
    configure # Other options would have everything compiled again.
  else
    configure -DTAWARA_TESTS=OFF
  fi
  cmake --build build --parallel "$jobs" --target tawara_executable meshes
}

# Debian's deal.II, Trilinos and p4est link Open MPI, so they are built again from Debian's sources.
build_mpich() {
  install_missing build mpich
  packaging/mpich/stack.sh build/mpich-stack "$jobs"
  if [ ! -f build/mpich/CMakeCache.txt ]; then
    cmake -G Ninja -S . -B build/mpich -C packaging/mpich/cache.cmake -DTAWARA_TESTS=OFF \
      -DCMAKE_PREFIX_PATH="$PWD/build/mpich-stack/prefix"
  fi
  cmake --build build/mpich --parallel "$jobs" --target tawara_executable meshes
}

build_packages() {
  install_missing build mpich package
  build_program
  build_mpich
  cmake --build build --parallel "$jobs" --target appimage_runtime
  packaging/deb/build.sh build build/dist
  packaging/appimage/build.sh build/mpich build/dist "${runtime:-build/bin/appimage_runtime}"
}

runtime=${TAWARA_APPIMAGE_RUNTIME:+$(realpath -e "$TAWARA_APPIMAGE_RUNTIME")}
cd -P "$(dirname "$0")/.."
jobs=${TAWARA_JOBS:-$(job_count)}
export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1 # Clones then share the compiler cache.

case "$*" in
build)
  build_program
  echo "The program is $PWD/build/bin/tawara"
  ;;
demo)
  build_program
  build/bin/tawara -f params/params_slab.prm -o build/demo
  echo
  echo "The results are in $PWD/build/demo"
  echo "Open the report in a browser: $PWD/build/demo/report.html"
  ;;
test)
  install_missing build test
  configure -DTAWARA_TESTS=ON -DTAWARA_WERROR=ON
  cmake --build build --parallel "$jobs"
  ctest --test-dir build --label-exclude long --parallel "$jobs" --output-on-failure --no-tests=error
  ;;
mpich)
  build_mpich
  echo "The program is $PWD/build/mpich/bin/tawara. Start several ranks with mpiexec.mpich."
  ;;
package)
  build_packages
  ;;
-h | --help)
  usage
  ;;
*)
  usage >&2
  exit 1
  ;;
esac
