# shellcheck shell=bash disable=SC2154 # .ci/run sets root and scratch
# The steps of .ci/run that work on a bare Debian, in a chroot, on a clone of the last commit. No folder of this system
# is ever mounted there, so removing a chroot can remove nothing else.

# mirror LABEL: where this system gets its packages.
mirror() {
    # shellcheck disable=SC2016 # the dollar is apt's
    apt-get indextargets --format '$(REPO_URI)' "Label: $1" | sed -n 1p
}

# Only what any installed Debian has, and what it takes to reach this system's mirrors.
bootstrap() {
    local suite=$1 bare=$2 updates
    [[ -n $(mirror Debian) ]] || apt-get -qq update || true
    for _ in 1 2; do
        rm -rf --one-file-system "$bare"
        unshare --mount debootstrap --variant=minbase "$suite" "$bare" "$(mirror Debian)" >"$bare.log" 2>&1 && break
        tail "$bare.log"
    done
    grep 'installed successfully' "$bare.log"
    updates=$(mirror Debian-Security)
    [[ -z $updates ]] || echo "deb $updates $suite-security main" >>"$bare/etc/apt/sources.list"
    echo "127.0.0.1 localhost $HOSTNAME" >"$bare/etc/hosts"
    tr -d - </proc/sys/kernel/random/uuid >"$bare/etc/machine-id"
    [[ ! -d /usr/local/share/ca-certificates ]] || cp -rL /usr/local/share/ca-certificates "$bare/usr/local/share"
    rm -f "$bare/dev/console"
    echo force-unsafe-io >"$bare/etc/dpkg/dpkg.cfg.d/quick"
    printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$bare/usr/sbin/policy-rc.d"
}

# new_box SUITE: sets `box` to a bare system with the clone in /dvnd, which lasts until the step ends.
new_box() {
    ((EUID == 0)) || { say "A chroot needs root." && false; }
    local bare=$scratch/bare-$1
    (
        flock 9
        [[ -e $bare.done ]] || bootstrap "$1" "$bare"
        touch "$bare.done"
    ) 9>"$bare.lock"
    box=$(mktemp -d -p "$scratch")
    trap 'rm -rf --one-file-system "$box"' EXIT
    cp -a "$bare/." "$box"
    git clone --quiet "file://$root" "$box/dvnd"
}

# inside [--net] [--cgroup] COMMAND...: runs it in the box's /dvnd, and then ends all that it has started. The options
# give it a network with only loopback, and a tree of control groups.
inside() {
    local namespaces=() setup=true
    [[ $1 != --net ]] || { shift && namespaces+=(--net) setup+=' && ip link set lo up'; }
    [[ $1 != --cgroup ]] || { shift && namespaces+=(--cgroup) setup+=' && mount -t cgroup2 none sys/fs/cgroup'; }
    # shellcheck disable=SC2016 # for the inner shell
    unshare --kill-child --pid --mount "${namespaces[@]}" bash -ec 'mount --bind "$0" "$0"
        cd "$0"
        mount -t proc none proc
        mount -t sysfs -o ro none sys
        mount -t tmpfs none dev/shm
        mount -t devpts -o newinstance,ptmxmode=666 none dev/pts
        eval "$1"
        chroot . "${@:2}"
        exit' "$box" "$setup" env -i -C /dvnd HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin \
        ${http_proxy:+"http_proxy=$http_proxy"} ${https_proxy:+"https_proxy=$https_proxy"} \
        "npm_config_registry=$(npm config get registry)" "$@"
}

apt_inside() {
    inside env DEBIAN_FRONTEND=noninteractive apt-get -qq --yes --no-install-recommends "$@" >/dev/null
}

# The boxes share this system's network, and so the demo's port.
demo_inside() {
    (flock 9 && inside tests/box/demo) 9>"$scratch/demo.lock"
}

# What a pull may do to a build: Makefile.am includes another file than before, and configure.ac has changed.
pull_inside() {
    git -C "$box/dvnd" mv bench/bench.am bench/moved.am
    sed -i 's|bench/bench.am|bench/moved.am|' "$box/dvnd/Makefile.am"
    echo 'dnl pulled' >>"$box/dvnd/configure.ac"
}

two_commands() {
    new_box "$1"
    demo_inside
    inside DVND_TEST_NO_SKIPS=1 scripts/test
    [[ $(readlink "$box/etc/systemd/system/avahi-daemon.service") == /dev/null ]]
    pull_inside
    demo_inside
    inside scripts/test tests/test_installed
}

step_debian_12() {
    two_commands bookworm
}

step_debian_13() {
    two_commands trixie
}

# systemd takes over the control group that it finds itself in, so it gets a new one, below ours.
services_inside() {
    local group status=0
    group=$(findmnt --noheadings --first-only --types cgroup2 --output TARGET)$(sed -n 's/^0:://p' /proc/self/cgroup)
    group=$(mktemp -d -p "$group" dvnd-XXXXXX)
    chmod 755 "$group"
    (echo 0 >"$group/cgroup.procs" && inside --net --cgroup tests/box/services) || status=$?
    find "$group" -depth -type d -delete
    return $status
}

files_inside() {
    (cd "$box" && find . \( -path ./home -o -path ./run -o -path ./tmp -o -path ./var/log \) -prune -o -print | sort)
}

step_package() {
    new_box trixie
    apt_inside update
    apt_inside build-dep ./
    apt_inside install systemd dbus-user-session jack-example-tools pipewire-jack
    inside DEB_BUILD_OPTIONS="nocheck parallel=$(nproc)" dpkg-buildpackage --build=binary --no-sign >/dev/null
    inside make -s -j "$(nproc)" tests/test_installed >/dev/null
    inside useradd --create-home player
    files_inside >"$box/tmp/before"

    inside sh -c 'dpkg --install /dvnd_*.deb'
    inside --net DVND_TEST_BIN=/usr/bin tests/test_installed
    services_inside

    inside dpkg --purge dvnd
    files_inside | diff "$box/tmp/before" -
    [[ -s $box/home/player/.config/dvnd/room.ini ]]
}

# Raspberry Pi OS compiles for ARMv6.
step_armhf() {
    new_box trixie
    inside dpkg --add-architecture armhf
    apt_inside update
    apt_inside install gcc-arm-linux-gnueabihf make autoconf automake qemu-user \
        {pkgconf,libc6-dev,libatomic1,libjack-jackd2-dev,liblo-dev,libfftw3-dev,libsndfile1-dev}:armhf \
        {libiniparser-dev,libmpg123-dev,libsoxr-dev,zlib1g-dev,libcmocka-dev}:armhf \
        {libmicrohttpd-dev,libwslay-dev,libjansson-dev,libavahi-client-dev,libgnutls28-dev}:armhf
    inside autoreconf --install
    inside ./configure --quiet --host=arm-linux-gnueabihf --enable-werror CFLAGS='-O2 -marm -march=armv6+fp'
    inside make -s -j "$(nproc)" dvnd >/dev/null
    inside make -s -j "$(nproc)" WARNINGS= tests/test_{kernels,engine} >/dev/null
    inside qemu-arm tests/test_kernels | tee "$box/tmp/kernels.tap"
    grep -q '^ok .* plain' "$box/tmp/kernels.tap"
    inside qemu-arm tests/test_engine '*storm*' # all but those, which take ten minutes there
}
