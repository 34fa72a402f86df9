#!/bin/bash
# Checks the layout and the lint of the named files, or of every C++ and Python file. Needs a configured build.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd -P)
build=$(realpath -m "${TAWARA_BUILD:-$root/build}")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/tawara/clang-tidy
files=()
for file in "$@"; do
  files+=("$(realpath -e --relative-to="$root" "$file")")
done
cd "$root"
if [ $# -eq 0 ]; then
  mapfile -t files < <(find apps doc/example include packaging source tests -name '*.cc' -o -name '*.h' -o -name '*.py' | sort)
fi

matching() { printf '%s\n' "${files[@]}" | grep -E "$1" || true; }

# Prints a file's path and those of the project's headers that it includes, directly or not.
with_headers() {
  local -A seen=(["$1"]=1)
  local queue=("$1") i name path
  for ((i = 0; i < ${#queue[@]}; i++)); do
    while read -r name; do
      for path in "${queue[i]%/*}/$name" "include/$name" "source/$name" "tests/$name"; do
        if [ -f "$path" ] && [ -z "${seen[$path]:-}" ]; then
          path=$(realpath --relative-to=. "$path")
          [ -n "${seen[$path]:-}" ] || queue+=("$path")
          seen[$path]=1
        fi
      done
    done < <(sed -nE 's/^ *# *include *"([^"]+)".*/\1/p' "${queue[i]}")
  done
  printf '%s\n' "${queue[@]}"
}

# A pass is remembered under a key without absolute paths, so that it holds in every clone.
tidy() {
  local key output
  key=$({
    echo "$tidy_setup"
    grep -F -m1 -e "-c $root/$1\"" "$build/compile_commands.json" | grep -oE ' -(D|std)[^ ]+' || true
    with_headers "$1" | xargs -d '\n' sha256sum
  } | sha256sum | cut -d ' ' -f 1)
  [ ! -e "$cache/$key" ] || return 0
  # The compiler has its own warnings. Highway would have each kernel parsed once for every instruction set.
  if output=$(clang-tidy -p "$build" --quiet --extra-arg=-w --extra-arg=-DHWY_COMPILE_ONLY_STATIC "$1" 2>&1); then
    touch "$cache/$key"
  else
    grep -vE '^[0-9]+ warnings? generated' <<<"$output"
    return 1
  fi
}

if [ -n "$(matching '\.cc$')" ] && [ ! -f "$build/compile_commands.json" ]; then
  echo "There is no $build/compile_commands.json. Run packaging/bootstrap.sh test first." >&2
  exit 1
fi
mkdir -p "$cache"
tidy_setup=$(clang-tidy --version | grep -i version; cat .clang-tidy packaging/lint.sh | sha256sum)
export root build cache tidy_setup
export -f with_headers tidy

status=0
matching '\.(cc|h)$' | xargs -d '\n' -r clang-format --dry-run --Werror || status=1
matching '\.py$' | xargs -d '\n' -r flake8 || status=1
matching '\.py$' | sed '/^tests\//d' | xargs -d '\n' -r mypy --ignore-missing-imports || status=1
# Headers are checked through the files that include them.
matching '\.cc$' | xargs -d '\n' -r -n 1 -P "${TAWARA_JOBS:-2}" bash -c 'tidy "$1"' tidy || status=1
[ $status -ne 0 ] || echo "Lint: ${#files[@]} files are clean."
exit $status
