#!/bin/bash
# Makes the Debian package from a build against Debian's own libraries. Usage: build.sh BUILD OUT
set -euo pipefail
umask 022

here=$(cd "$(dirname "$0")" && pwd -P)
build=$(realpath -e "$1")
mkdir -p "$2"
out=$(realpath "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/tawara # Where dpkg's tools expect a package's files.
version=$(sed -n 's/^CMAKE_PROJECT_VERSION:[A-Z]*=//p' "$build/CMakeCache.txt")

DESTDIR=$root cmake --install "$build" --prefix /usr --strip >/dev/null
install -D -m 644 "$here/copyright" "$root/usr/share/doc/tawara/copyright"
find "$root/usr/share/man" -type f -exec gzip -9n {} +
find "$root/usr/share/man" -type l | while read -r link; do
  ln -s "$(readlink "$link").gz" "$link.gz"
  rm "$link"
done

cd "$work"
mkdir "$root/DEBIAN"
maintainer="Tawara maintainers <${DEBEMAIL:-root@localhost}>"
sed "s|@MAINTAINER@|$maintainer|" "$here/control" >debian/control
printf 'tawara (%s) unstable; urgency=medium\n\n  * Version %s.\n\n -- %s  %s\n' "$version" "$version" "$maintainer" \
  "$(date -R)" >debian/changelog
echo "activate-noawait ldconfig" >"$root/DEBIAN/triggers"
find "$root/usr" -type f \( -path '*/bin/*' -o -name '*.so*' \) -exec dpkg-shlibdeps --warnings=0 -xtawara {} +
dpkg-gencontrol -P"$root"
(cd "$root" && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)

package=$out/tawara_${version}_$(dpkg --print-architecture).deb
dpkg-deb --root-owner-group -Zzstd -z"${TAWARA_COMPRESSION:-15}" --build "$root" "$package" >/dev/null
echo "$package: $(($(stat -c %s "$package") / 1000000)) MB"
