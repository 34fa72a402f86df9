#!/bin/bash
# Builds p4est, a small Trilinos and a lean deal.II against Debian's MPICH, from Debian's source packages.
# Usage: stack.sh FOLDER JOBS. The libraries are static, and go to FOLDER/prefix. Run it again to resume.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd -P)
mkdir -p "$1"
cd -P "$1"
stack=$PWD prefix=$PWD/prefix jobs=$2
flags="-fPIC -ffunction-sections -fdata-sections -w"

# Runs a function unless it has finished before.
once() {
  local stamp
  stamp=$stack/done.$(tr ' ' . <<<"$*")
  [ ! -e "$stamp" ] || return 0
  echo "MPICH stack: $*"
  "$@"
  touch "$stamp"
}

# The system's own archives serve, with lists of our own: that needs no root and changes no setting.
apt_sources() {
  apt-get -o Dir::Etc::SourceList="$stack/sources.list" -o Dir::Etc::SourceParts="$stack/apt/partial" \
    -o Dir::State::Lists="$stack/apt" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= "$@"
}

list_sources() {
  mkdir -p apt/partial
  apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Origin: Debian' 'Label: Debian' |
    sort -u >sources.list
  if [ ! -s sources.list ]; then
    echo "apt knows of no Debian archive to take the sources from. Run apt-get update, then try again." >&2
    return 1
  fi
  apt_sources update
}

unpack() {
  apt_sources source --download-only "$1"
  rm -rf "$1"
  dpkg-source --no-copy -x "$1"_*.dsc "$1" >/dev/null
  rm "$1"_*.tar.*
}

p4est() (
  cd p4est
  dpkg-parsechangelog -S Version | cut -d - -f 1 | tee .tarball-version >sc/.tarball-version
  ./bootstrap
  ./configure --prefix="$prefix" --enable-mpi --disable-shared --without-blas CC=mpicc.mpich CFLAGS="-O2 $flags"
  make -j "$jobs" install
)

trilinos() {
  local package options=()
  for package in Amesos AztecOO Epetra EpetraExt Ifpack ML Teuchos; do
    options+=("-DTrilinos_ENABLE_$package=ON")
  done
  cmake -G Ninja -S trilinos -B trilinos-build -Wno-dev "${options[@]}" -DCMAKE_INSTALL_PREFIX="$prefix" \
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_{C,CXX}_FLAGS="$flags" -DCMAKE_C_FLAGS_RELEASE_OVERRIDE="-O2 -DNDEBUG" \
    -DCMAKE_CXX_FLAGS_RELEASE_OVERRIDE="-O2 -DNDEBUG" -DTPL_ENABLE_MPI=ON -DCMAKE_C_COMPILER=mpicc.mpich \
    -DCMAKE_CXX_COMPILER=mpicxx.mpich -DTrilinos_ENABLE_ALL_OPTIONAL_PACKAGES=OFF -DTrilinos_ENABLE_Fortran=OFF
  cmake --build trilinos-build --parallel "$jobs" --target install >trilinos.log || { tail -40 trilinos.log && false; }
}

configure_dealii() {
  cmake -G Ninja -S deal.ii -B deal.ii-build -Wno-dev -DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=OFF \
    -DCMAKE_CXX_FLAGS="$flags" -DDEAL_II_CXX_FLAGS_RELEASE=-O1 -DDEAL_II_ALLOW_AUTODETECTION=OFF \
    -DDEAL_II_ALLOW_PLATFORM_INTROSPECTION=OFF -DDEAL_II_COMPONENT_EXAMPLES=OFF -DDEAL_II_WITH_COMPLEX_VALUES=OFF \
    -DDEAL_II_WITH_{MPI,LAPACK,TRILINOS}=ON -DMPI_EXECUTABLE_SUFFIX=.mpich -DMPI_C_COMPILER=mpicc.mpich \
    -DMPI_CXX_COMPILER=mpicxx.mpich -DMPI_Fortran_COMPILER=mpif90.mpich -DTRILINOS_DIR="$prefix"
}

# The whole of deal.II takes hours, and Tawara calls a small part of it. Only the files in dealii-files.txt are built.
dealii() {
  local objects
  mapfile -t objects < <(sed -E '/^#/d; s|(.*)/(.*)|source/\1/CMakeFiles/obj_\1_release.dir/\2.cc.o|' \
    "$here/dealii-files.txt")
  ninja -C deal.ii-build -j "$jobs" "${objects[@]}"
  cp -rp deal.ii/include/deal.II deal.ii-build/include/deal.II "$prefix/include"
  if [ ! deal.ii-build/fe_tools.o -nt "$here/fe_tools.inc" ]; then
    mpicxx.mpich -std=c++17 -O1 -DNDEBUG $flags -I "$prefix/include" -x c++ -c "$here/fe_tools.inc" \
      -o deal.ii-build/fe_tools.o
  fi
  rm -f "$prefix/lib/libdeal_II.a"
  (cd deal.ii-build && ar rcs "$prefix/lib/libdeal_II.a" "${objects[@]}" fe_tools.o)
  install -D -m 644 -t "$prefix/lib/cmake/deal.II" "$here"/deal.IIConfig*.cmake
}

# For the AppImage, which cannot take them from installed packages.
licences() {
  local package
  for package in p4est trilinos deal.ii; do
    install -D -m 644 $package/debian/copyright "$prefix/share/licences/$package/copyright"
  done
}

once list_sources
for package in p4est trilinos deal.ii; do
  once unpack $package
done
once licences
once p4est
once trilinos
once configure_dealii
dealii
