#!/usr/bin/env bash
# The shards of a sweep, run by GNU parallel as the manual shows, add up to the whole. Usage: shards.sh BINARY
set -euo pipefail
sweep=("$1" sweep fixtures/eucalyptus.uml --vary interval=1..200:25 --vary FrontEnd.MTTR=0.5..2:4 --format csv)
whole=$("${sweep[@]}")
shards=$(seq 8 | parallel --will-cite --keep-order "${sweep[@]}" --shard '{}/8' | awk 'NR == 1 || !/^point,/')
diff <(echo "$whole") <(echo "$shards")
test "$(wc -l <<<"$shards")" -eq 101
echo "8 shards add up to the 100 points of the sweep"
