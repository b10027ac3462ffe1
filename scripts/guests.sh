# shellcheck shell=sh
# What the scripts that build and lint the guest crates share. They source it.

root=$(cd "$(dirname "$0")/.." && pwd -P)

# One folder for all guests, so that the SDK compiles once. Cargo tells what is fresh by relative
# paths and times, so checkouts that share a target directory get a folder each.
guest_target=${CARGO_TARGET_DIR:-$root/target}/guests/$(printf %s "$root" | cksum | cut -d ' ' -f 1)
case $guest_target in /*) ;; *) guest_target=$PWD/$guest_target ;; esac
export CARGO_TARGET_DIR="$guest_target"

# The folders of the workspace $1 that become components.
components_of() {
    for manifest in "$root/$1"/*/Cargo.toml; do
        if grep -q cdylib "$manifest"; then basename "${manifest%/*}"; fi
    done
}

# Builds the workspace $1 into the folder $2, as NAME.wasm for each package "NAME$3".
build_components() (
    cd "$root/$1"
    # Panic messages name source files, and should not name this machine's folders. The folders of
    # the registry exist only once something has been fetched.
    cargo fetch --locked --quiet
    flags=--remap-path-prefix=$root/=
    for sources in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*; do
        flags=$(printf '%s\037--remap-path-prefix=%s/=' "$flags" "$sources")
    done
    CARGO_ENCODED_RUSTFLAGS=$flags "$root/guest-sdk/rust/guest-cargo" build --release --locked --quiet >&2

    mkdir -p "$2"
    for name in $(components_of "$1"); do
        built=$guest_target/wasm32-unknown-unknown/release/$(printf %s "$name${3:-}" | tr - _).wasm
        # A running test may be reading the old file.
        if ! cmp -s "$built" "$2/$name.wasm"; then
            install -m 644 "$built" "$2/$name.$$"
            mv "$2/$name.$$" "$2/$name.wasm"
        fi
    done
)
