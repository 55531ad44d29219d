#!/usr/bin/env bash
# A binary that is installed from a git URL, or from the packaged crate, does the main job outside the checkout.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Unoptimized, and with the dependencies that the tests have built: it is the packaging that is in question.
install=(cargo install --quiet --locked --debug --target-dir "$checkout/target")
install+=(--config profile.dev.package.sysml2dspn.opt-level=0)

"${install[@]}" --git "file://$checkout" --rev "$(git rev-parse HEAD)" --root "$scratch/from-git"
cargo package --quiet --locked --no-verify --allow-dirty
tar -xzf target/package/sysml2dspn-*.crate -C "$scratch"
"${install[@]}" --path "$scratch"/sysml2dspn-* --root "$scratch/from-package"

for root in "$scratch"/from-*; do
  cd "$root"
  bin/sysml2dspn example eucalyptus
  bin/sysml2dspn analyze eucalyptus.uml --require 'availability > 0.98587 and availability < 0.98588' >/dev/null
  bin/sysml2dspn report eucalyptus.uml -o report.html
  grep -q '98.5876' report.html
  echo "installed $(basename "$root"): it analyses an example and writes its report"
done
