# shellcheck shell=bash disable=SC2154 # .ci/run sets root and scratch
# The steps of .ci/run that work on this system.

mapfile -t c_files < <(find src tests bench -name '*.[ch]' -o -name '*.cc' | sort)

step_tests() {
    DVND_TEST_NO_SKIPS=1 scripts/test
}

step_format() {
    clang-format --dry-run --Werror "${c_files[@]}"
}

step_warnings() {
    configure_in build-strict --enable-werror
    make_in build-strict check TESTS=
    make_in build-strict bench/bench tests/soak tests/pipewire_double_free
}

step_tidy() {
    configure_in build-strict --enable-werror
    local flags=(-D_GNU_SOURCE -Isrc -Itests -Ibuild-strict '-DPKGDATADIR=""' '-DSOURCE_DIR=""' '-DBUILD_DIR=""')
    [[ $(uname -m) != x86_64 ]] || flags+=(-mavx512f -mavx512vl -mfma)
    printf '%s\n' "${c_files[@]}" | grep -E '\.cc?$' | xargs -P "$(nproc)" -I{} clang-tidy --quiet {} -- "${flags[@]}"
}

step_shellcheck() {
    git grep -lE '^#!/bin/(ba)?sh|^# shellcheck shell=' | xargs shellcheck -x
}

step_mypy() {
    mypy --strict --cache-dir "$scratch/mypy" scripts/generate
}

step_eslint() {
    npx --no-install eslint .
}

step_tsc() {
    npx --no-install tsc -p web
}

step_manual() {
    local warnings
    warnings=$(groff -man -ww -z man/* 2>&1)
    [[ -z $warnings ]] || { say "$warnings" && false; }
}

step_neon() {
    aarch64-linux-gnu-gcc -O2 -static -Wall -Werror -Isrc -o "$scratch/kernels" tests/test_kernels.c \
        src/engine/kernels/{choose,neon,plain}.c -lm
    qemu-aarch64 "$scratch/kernels" | tee "$scratch/kernels.tap"
    grep -q '^ok .* neon' "$scratch/kernels.tap"
}

configure_sanitized() {
    configure_in "build-$1" CC=clang-22 CFLAGS="-O2 -g -fsanitize=$2 -fno-sanitize-recover=all"
}

# sanitized NAME SANITIZERS TEST...
sanitized() {
    configure_sanitized "$1" "$2"
    make_in "build-$1" check TESTS=
    make -s -C "build-$1" check VERBOSE=1 "TESTS=${*:3}"
}

step_address_and_undefined() {
    ASAN_OPTIONS=detect_leaks=1 LSAN_OPTIONS="suppressions=$root/.ci/leaks.txt:print_suppressions=0" \
        sanitized address address,undefined "\$(C_TESTS)" tests/under-pipewire tests/web/{protocol,guards,load}.test.js
}

step_thread() {
    TSAN_OPTIONS=halt_on_error=1 sanitized thread thread tests/test_{engine,osc,presets,stage,midi,resume,slow_disk} tests/web/{protocol,load}.test.js
}

step_realtime() {
    sanitized realtime realtime tests/test_{engine,forms,spillover,key,stage,server,osc,presets,midi}
}

step_planted_malloc() {
    configure_sanitized realtime realtime
    make_in build-realtime tests/planted_malloc
    ! build-realtime/tests/planted_malloc 2>"$scratch/planted" && grep 'unsafe function .malloc' "$scratch/planted"
}

step_fuzz() {
    local targets=(tests/fuzz/*.c) target
    targets=("${targets[@]%.c}")
    configure_in build-fuzz CC=clang-22 CFLAGS='-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all'
    make_in build-fuzz LDFLAGS=-fsanitize=fuzzer "${targets[@]}"
    for target in "${targets[@]##*/}"; do
        tests/fuzz/run build-fuzz "$target" 20
    done
}

# This also installs from the tarball, and plays what it installed.
step_distcheck() {
    configure_in build-strict --enable-werror
    make -s -j "$(nproc)" -C build-strict distcheck DISTCHECK_CONFIGURE_FLAGS=CFLAGS=-O1 \
        TESTS='tests/test_commands tests/test_model tests/test_settings tests/test_controllers'
}

step_install_from_git() {
    configure_in build-strict --enable-werror
    make_in build-strict tests/test_installed
    git clone --quiet "file://$root" "$scratch/clone"
    (cd "$scratch/clone" && autoreconf --install && ./configure --quiet --prefix="$scratch/prefix" && make -s -j "$(nproc)" install)
    rm -rf "$scratch/clone"
    DVND_TEST_BIN=$scratch/prefix/bin build-strict/tests/test_installed
}

# A build without the page, with iniparser's header in no folder and a libsndfile that knows no MPEG.
step_other_distribution() {
    local headers=$scratch/headers
    mkdir "$headers"
    cp /usr/include/iniparser/*.h "$headers"
    grep -v 'SF_FORMAT_MPEG' /usr/include/sndfile.h >"$headers/sndfile.h"
    export -f configure_in make_configure make_in say
    # shellcheck disable=SC2016 # for the inner shell
    root=$root unshare --map-root-user --mount bash -ec 'mount -t tmpfs none /usr/include/iniparser
        configure_in build-other --without-web --enable-werror "CFLAGS=-O1" "CPPFLAGS=-I$0"
        make_in build-other' "$headers"
    build-other/dvnd render -c conf/gated.ini -o "$scratch/other.wav"
    ldd build-other/dvnd >"$scratch/libraries"
    ! grep -E 'microhttpd|wslay|jansson|avahi' "$scratch/libraries"
}

step_soak() {
    scripts/soak 1
}
