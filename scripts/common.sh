# shellcheck shell=bash
# What the scripts share: installing Debian packages, and building.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(build-essential autoconf automake pkg-config libjack-jackd2-dev liblo-dev libfftw3-dev libsndfile1-dev
    libiniparser-dev libsoxr-dev zlib1g-dev jackd2)

say() {
    printf '%s\n' "$*" >&2
}

# Installs what a build needs and the packages given, as far as they are missing.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "This is not Debian, so see for yourself to the likes of: ${build_packages[*]} $*"
        return
    fi
    local package missing=() as_root=()
    for package in "${build_packages[@]}" "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing: ${missing[*]}"
    if ((EUID != 0)); then
        as_root=(sudo)
        [[ -t 0 ]] || as_root+=(--non-interactive)
    fi
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    "${apt[@]}" update </dev/null || say "The package lists are not all fresh; trying with those that there are."
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null >/dev/null
}

# configure_in FOLDER [ARGUMENT]...: a folder that has been configured before is left as it is.
configure_in() {
    local folder=$root/$1
    shift
    [[ $root/configure -nt $root/configure.ac ]] || (cd "$root" && autoreconf --install --force 2>&1 | sed '/: installing /d')
    if [[ -e $root/config.status ]]; then
        say "Cleaning up the build in the source folder, which would hide this one."
        make -s -C "$root" distclean >/dev/null
    fi
    mkdir -p "$folder"
    [[ -e $folder/Makefile ]] || (cd "$folder" && ../configure --quiet "$@")
}

# make_in FOLDER [TARGET]...
make_in() {
    make -s --no-print-directory -j "$(nproc)" -C "$root/$1" "${@:2}" >/dev/null
}
