#!/bin/bash
# Makes the AppImage from a build against MPICH. Usage: build.sh BUILD OUT [RUNTIME]
set -euo pipefail
umask 022

here=$(cd "$(dirname "$0")" && pwd -P)
build=$(realpath -e "$1") out=$2
runtime=$(realpath -e "${3:-$build/bin/appimage_runtime}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
appdir=$work/AppDir usr=$work/AppDir/usr
system=/usr/lib/$(c++ -print-multiarch)

cached() { sed -n "s/^$1:[A-Z]*=//p" "$build/CMakeCache.txt"; }

# Prints the libraries that programs load, less glibc's. The reference BLAS and LAPACK are a tenth the size of the
# alternatives, and do little here.
closure() {
  local loaded
  loaded=$(LD_LIBRARY_PATH=$system/blas:$system/lapack ldd "$@")
  if grep 'not found' <<<"$loaded" >&2; then return 1; fi
  awk '$2 == "=>" { print $3 }' <<<"$loaded" | sort -u |
    grep -vFf <(dpkg-query -L libc6 | grep -o '/[^/]*\.so\.[0-9]*$')
}

add_programs() {
  cmake --install "$build" --prefix "$work/installed" --component runtime --strip >/dev/null
  install -D -t "$usr/bin" "$work/installed/bin/tawara" "$here/launch" /usr/bin/{mpiexec.hydra,hydra_pmi_proxy}
  cp "$usr/bin/tawara" "$usr/bin/tawara-host-mpi"
  mkdir -p "$usr/share/doc/tawara"
  cp -R "$work/installed/share/tawara" "$usr/share"
  install "$here/AppRun" "$appdir"
  install -m 644 "$here"/tawara.{desktop,svg} "$appdir"
  ln -s tawara.svg "$appdir/.DirIcon"
}

# MPICH and what it loads go in a folder of their own, which tawara-host-mpi does not search.
add_libraries() {
  local library
  closure "$work/installed/bin/tawara" >"$work/program.txt"
  if ! grep -q /libmpich.so.12 "$work/program.txt"; then
    echo "$build is not built against MPICH. Run packaging/bootstrap.sh mpich." >&2
    exit 1
  fi
  closure "$system/libmpich.so.12" "$usr"/bin/{mpiexec.hydra,hydra_pmi_proxy} >"$work/mpi.txt"
  mkdir -p "$usr"/lib/{mpi,no-mpi}
  xargs -d '\n' install -m 644 -t "$usr/lib" <"$work/program.txt"
  xargs -d '\n' install -m 644 -t "$usr/lib/mpi" <"$work/mpi.txt"
  mv "$usr/lib/libmpich.so.12" "$usr/lib/mpi"
  for library in "$usr"/lib/mpi/*; do
    rm -f "$usr/lib/${library##*/}"
  done
  cc -shared -x c /dev/null -o "$usr/lib/no-mpi/libmpich.so.12"

  # A program's RPATH serves all of its libraries, unless one has a path of its own.
  for library in "$usr"/lib/{,mpi/}*.so*; do
    [ -z "$(patchelf --print-rpath "$library")" ] || patchelf --remove-rpath "$library"
  done
  patchelf --force-rpath --set-rpath '$ORIGIN/../lib:$ORIGIN/../lib/mpi' \
    "$usr"/bin/{tawara,mpiexec.hydra,hydra_pmi_proxy}
  patchelf --force-rpath --set-rpath '$ORIGIN/../lib:$ORIGIN/../lib/no-mpi' "$usr/bin/tawara-host-mpi"
}

add_licences() {
  local files package packages
  # The package database knows a file under /lib or /usr/lib, so its name is matched from the folder above.
  mapfile -t files < <(grep -hvF "$work" "$work"/{program,mpi}.txt | xargs -d '\n' realpath |
    sed 's|^/usr|*|' | sort -u)
  packages=$(dpkg-query -S "${files[@]}" | cut -d : -f 1)
  # These are the launcher, what is compiled into Tawara, and what is linked into the runtime.
  packages=$(printf '%s\n' $packages mpich libeigen3-dev nlohmann-json3-dev libxxhash-dev libsquashfs-dev libzstd-dev \
    liblz4-dev liblzma-dev zlib1g-dev libc6-dev | sort -u)
  for package in $packages; do
    install -D -m 644 "/usr/share/doc/$package/copyright" "$usr/share/doc/$package/copyright"
  done
  dpkg-query -W -f '${Package} is built from the Debian source package ${source:Package} ${source:Version}\n' \
    $packages >"$usr/share/doc/tawara/sources"
  cp -R "$(cached deal.II_DIR)/../../../share/licences/." "$usr/share/doc"
  cp -RL /usr/share/common-licenses "$usr/share" # The copyright files refer to these.
  cp "$here/../../LICENSE" "$usr/share/doc/tawara"
}

add_programs
add_libraries
add_licences
objdump -p "$usr"/bin/{tawara,*hydra*} "$usr"/lib/{,mpi/}*.so* | grep -oP '\bGLIBC_\K[0-9.]+' |
  sort -uV | tail -1 >"$usr/share/doc/tawara/oldest-glibc"

mkdir -p "$out"
image=$out/Tawara-$(cached CMAKE_PROJECT_VERSION)-$(uname -m).AppImage
"$here/pack.sh" "$runtime" "$appdir" "$image"
echo "$image: $(($(stat -c %s "$image") / 1000000)) MB, for glibc $(cat "$usr/share/doc/tawara/oldest-glibc") or newer"
