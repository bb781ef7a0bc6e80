#!/usr/bin/env bash
# Tries the README's commands, and the Debian package, in minimal Debian roots.
#
#   sudo tests/install/fresh_debian.sh bookworm|trixie FOLDER [options for ctest]
#
# It clones the last commit. On two cores it takes about 30 minutes and 7 GB in FOLDER. A
# second run reuses the roots, so delete FOLDER for a fresh one. MIRROR names another archive.
set -euo pipefail

if (($# < 2 || EUID != 0)); then
  sed -n '2,7s/^# \?//p' "$0" >&2
  exit 2
fi
suite=$1
checkout=$(dirname "$(readlink -f "$0")")/../..
mkdir -p "$2"
folder=$(readlink -f "$2")
builder=$folder/$suite-build
user=$folder/$suite-user

make_root() {
  [[ -d $1/home ]] ||
    debootstrap --variant=minbase "$suite" "$1" "${MIRROR:-http://deb.debian.org/debian}"
}

# Runs the script on standard input in a root. The mounts end with their namespace.
inside() {
  # shellcheck disable=SC2016
  unshare --mount bash -euc '
    for path in /dev /proc /sys; do mount --rbind $path "$1$path"; done
    cp /etc/hosts /etc/resolv.conf "$1/etc"
    exec chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin bash -euxo pipefail -c "$(cat)" - "${@:2}"
  ' - "$@"
}

"$checkout/run.sh" --install debootstrap git
make_root "$builder"
if [[ -d $builder/gsts-cavity ]]; then
  git -C "$builder/gsts-cavity" pull --quiet --ff-only
else
  git clone --quiet "$checkout" "$builder/gsts-cavity"
fi

inside "$builder" "${@:3}" <<'END'
cd /gsts-cavity
export CAVITY_CMAKE_OPTIONS=-DCAVITY_WARNINGS_AS_ERRORS=ON
./run.sh prm/cavity.prm
./run.sh prm/cavity_3d.prm | grep -E 'SIMD width +(128|256|512) bits'
./run.sh --step
./run.sh --test "$@"

rm -f build/*.deb
CAVITY_CMAKE_OPTIONS=-DCAVITY_PORTABLE=ON ./run.sh --build
(cd build && cpack)
cmake -B build -DCAVITY_PORTABLE=OFF
END

make_root "$user"
cp "$builder"/gsts-cavity/build/*.deb "$user/tmp/gsts-cavity.deb"
inside "$user" <<'END'
cd /tmp
apt-get update
DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends ./gsts-cavity.deb
gsts-cavity /usr/share/gsts-cavity/prm/cavity.prm | grep -e '-1.000762'
mpirun --allow-run-as-root --oversubscribe -n 2 gsts-cavity /usr/share/gsts-cavity/prm/cylinder.prm
END
echo "All commands work on a fresh Debian $suite."
