# shellcheck shell=bash
# What the scripts share: installing Debian packages, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() {
    printf '%s\n' "$*" >&2
}

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|[[:space:]])installed ]]
}

build_packages=(build-essential autoconf automake pkg-config liblo-dev libfftw3-dev libsndfile1-dev libiniparser-dev
    libmpg123-dev libsoxr-dev zlib1g-dev libmicrohttpd-dev libwslay-dev libjansson-dev libavahi-client-dev libgnutls28-dev)
# The two JACKs conflict, so a box that has the first keeps it.
if is_installed libjack0; then
    build_packages+=(libjack-dev jackd1)
else
    build_packages+=(libjack-jackd2-dev jackd2)
fi

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif [[ -t 0 ]]; then
        sudo "$@"
    else
        sudo --non-interactive "$@"
    fi
}

# Installs what a build needs and the packages given, as far as they are missing. It removes none.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "This is not Debian, so see for yourself to the likes of: ${build_packages[*]} $*"
        return
    fi
    local package missing=()
    for package in "${build_packages[@]}" "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing: ${missing[*]}"
    local apt=(apt-get -qq -o DPkg::Lock::Timeout=300)
    local install=("${apt[@]}" install --yes --no-remove --no-install-recommends "${missing[@]}")
    as_root "${apt[@]}" update || say "The package lists are not all fresh; trying with those that there are."
    if [[ -t 0 && -t 1 ]]; then
        as_root "${install[@]}" # jackd asks whether the audio group may run in real time
    else
        as_root env DEBIAN_FRONTEND=noninteractive "${install[@]}" >/dev/null
        [[ ${missing[*]} != *jackd[12]* ]] || remind_of_realtime
    fi
}

# debconf marks with a star a question that somebody has seen.
remind_of_realtime() {
    local jackd
    for jackd in jackd1 jackd2; do
        if is_installed $jackd && [[ $(debconf-show $jackd 2>/dev/null) == '  jackd/tweak_rt_limits: false' ]]; then
            say "Nobody has said yet whether JACK may run in real time. To answer: sudo dpkg-reconfigure -p high $jackd"
        fi
    done
}

# The tests start an avahi-daemon of their own, in a private network. The package's service would announce this machine
# on the real one, so it is masked first. Under sysvinit it cannot be, and those tests are skipped.
install_avahi() {
    if ! is_installed avahi-daemon && command -v apt-get >/dev/null; then
        [[ ! -e /etc/inittab ]] || return 0
        say "Masking avahi-daemon's service, which the tests do not need. To use it: sudo systemctl unmask" \
            "avahi-daemon.{service,socket} && sudo systemctl enable --now avahi-daemon"
        as_root mkdir -p /etc/systemd/system
        as_root ln -sf /dev/null /etc/systemd/system/avahi-daemon.service
        as_root ln -sf /dev/null /etc/systemd/system/avahi-daemon.socket
    fi
    install_packages avahi-daemon avahi-utils dbus-daemon iproute2
}

install_for_tests() {
    local node=()
    command -v npm >/dev/null || node=(nodejs npm) # other builds of Node.js hold npm, and conflict with Debian's
    install_packages libcmocka-dev liblo-tools python3 puredata-core pipewire pipewire-bin pipewire-jack chromium \
        fonts-dejavu-core "${node[@]}"
    install_avahi
    if [[ $root/package-lock.json -nt $root/node_modules/.package-lock.json ]]; then
        say "Installing the page's test tools in node_modules."
        (cd "$root" && npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier >/dev/null)
    fi
}

# After a pull, make alone would stop at any file that the old Makefile included and that has gone.
make_configure() {
    if [[ $root/configure.ac -nt $root/configure || $root/Makefile.am -nt $root/Makefile.in ]]; then
        (cd "$root" && autoreconf --install --force 2>&1 | sed '/: installing /d')
    fi
    if [[ -e $root/config.status ]]; then
        say "Cleaning up the build in the source folder, which would hide this one."
        make -s -C "$root" distclean >/dev/null
    fi
}

# configure_in FOLDER [ARGUMENT]...: a folder that has been configured before keeps its arguments.
configure_in() {
    local folder=$root/$1
    shift
    make_configure
    mkdir -p "$folder"
    if [[ ! -e $folder/Makefile ]]; then
        (cd "$folder" && ../configure --quiet "$@")
    elif [[ $root/configure -nt $folder/Makefile ]]; then
        (cd "$folder" && ./config.status --quiet --recheck >/dev/null && ./config.status --quiet)
    fi
}

# make_in FOLDER [TARGET]...
make_in() {
    make -s --no-print-directory -j "$(nproc)" -C "$root/$1" "${@:2}" >/dev/null
}
