#!/usr/bin/env bash
# Run tests/qgis on QGIS 3.40, in a Debian 13 tree that mmdebstrap makes.
#
#     sudo scripts/test_qgis_340.sh [pytest's arguments]
#
# The tree (about 3 GB; $TREE, by default build/trixie) is made once, from the mirror that
# this computer's apt uses for Debian. pip inside it has this computer's pip settings.
set -euo pipefail
# The mounts below are private to this process, and end with it.
[ -n "${OWN_MOUNTS:-}" ] || OWN_MOUNTS=yes exec unshare --mount "$0" "$@"
project=$(cd "$(dirname "$0")/.." && pwd)
tree=${TREE:-$project/build/trixie}

if [ ! -e "$tree/.complete" ]; then
    # shellcheck disable=SC2016  # apt expands these
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    : "${mirror:?apt knows no Debian mirror; run apt-get update}"
    if [ -e "$tree" ]; then
        echo "$tree is unfinished. Remove it, and run this again." >&2
        exit 1
    fi
    mkdir -p "$(dirname "$tree")"
    mmdebstrap --variant=apt --dpkgopt=force-unsafe-io \
        --dpkgopt='path-exclude=/usr/share/doc/*' \
        --include=qgis,python3-qgis,python3-venv,ca-certificates \
        trixie "$tree" "$mirror"
    touch "$tree/.complete"
fi

share() { # a file or folder of this computer, read-only, at a path in the tree
    local target=$tree${2:-$1}
    mkdir -p "$(dirname "$target")"
    if [ -d "$1" ]; then mkdir -p "$target"; else [ -e "$target" ] || touch "$target"; fi
    mount --bind --read-only "$1" "$target"
}

settings=$(python3 -m pip config list)
sed -En "s/^global\.([a-z-]+)='(.*)'$/\1 = \2/p" <<<"$settings" |
    sed '1i [global]' >"$tree/etc/pip.conf"
# What those settings name on disk: certificates, constraints, wheels and indexes.
for path in $(tr "=' " '\n' <<<"$settings" | sed -En 's#^file://(.*)/simple/?$#\1#p; s#^(file://)?/#/#p' | sort -u); do
    [ ! -e "$path" ] || share "$path"
done
share /etc/resolv.conf
share /etc/hosts
share "$project" /project
mount --rbind /dev "$tree/dev"
mount -t proc proc "$tree/proc"

inside() {
    chroot "$tree" env --chdir=/project --unset=PYTHONPATH --unset=TMPDIR \
        PATH=/usr/bin CI=true HYPOTHESIS_STORAGE_DIRECTORY=/tmp/hypothesis "$@"
}
[ -d "$tree/environment" ] || inside python3 -m venv /environment
inside /environment/bin/pip install --quiet --no-compile --editable . pytest hypothesis
inside dpkg-query --show qgis
inside /environment/bin/pytest -p no:cacheprovider tests/qgis "$@"
