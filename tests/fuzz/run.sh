#!/bin/bash
# Usage: tests/fuzz/run.sh [SECONDS [PARSER...]]
# Fuzzes each parser in turn, for 600 s of processor time by default. Logs, findings and corpora stay in build-fuzz.
set -euo pipefail

cd "$(dirname "$0")/../.."
seconds=${1:-600}
parsers=("${@:2}")
[ ${#parsers[@]} -gt 0 ] || mapfile -t parsers < <(ls tests/fuzz/seeds)
[ -f build-fuzz/build.ninja ] || cmake --preset fuzz
cmake --build --preset fuzz --parallel "${TAWARA_JOBS:-2}"

scratch=$(mktemp -d -p /dev/shm)
trap 'rm -rf "$scratch"' EXIT

# The limit on processor time sends SIGXCPU, which the driver takes as the request to stop.
fuzz() (
  ulimit -S -t "$seconds"
  TAWARA_PARSER=$1 TAWARA_SCRATCH=$scratch/$1 build-fuzz/bin/fuzz_parsers "$2/corpus" "tests/fuzz/seeds/$1" \
    -artifact_prefix="$2/" -max_len=4096 -len_control=100 -timeout="${TAWARA_FUZZ_TIMEOUT:-10}" -malloc_limit_mb=256 \
    -close_fd_mask=3 -print_final_stats=1 >"$2/log" 2>&1
)

TIMEFORMAT='%U %S'
status=0
for parser in "${parsers[@]}"; do
  out=build-fuzz/fuzz/$parser
  mkdir -p "$out/corpus" "$scratch/$parser"
  result=clean
  { time fuzz "$parser" "$out"; } 2>"$out/time" || true
  grep -q 'exiting as requested' "$out/log" || { result="FAILED, see $out/log"; status=1; }
  printf '%-10s %5.0f s %9d inputs  %s\n' "$parser" "$(awk 'END { print $1 + $2 }' "$out/time")" \
    "$(awk '/number_of_executed_units/ { print $2 }' "$out/log")" "$result"
done
exit $status
