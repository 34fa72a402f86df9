#!/bin/bash
# Joins a runtime and a folder into a type 2 AppImage. Usage: pack.sh RUNTIME APPDIR FILE
set -euo pipefail

runtime=$1 appdir=$2 image=$3
trap 'rm -f "$image.part" "$image.squashfs"' EXIT
if cmp -s -i 8:0 -n 3 "$runtime" <(printf 'AI\2'); then
  cat "$runtime" >"$image.part" # A published runtime is ready as it is.
else
  strip -o "$image.part" "$runtime" # This also leaves the table of sections last, which marks the runtime's end.
  printf 'AI\2' | dd of="$image.part" bs=1 seek=8 conv=notrunc status=none
fi
mksquashfs "$appdir" "$image.squashfs" -noappend -all-root -no-xattrs -quiet -no-progress -b 1M -comp zstd \
  -Xcompression-level "${TAWARA_COMPRESSION:-15}"
cat "$image.squashfs" >>"$image.part"
chmod 755 "$image.part"
mv "$image.part" "$image"
