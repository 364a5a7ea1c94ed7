# shellcheck shell=bash
# What the tests of a whole box share. .ci/run runs them in a chroot.

# await SECONDS COMMAND...: tries it until it succeeds.
await() {
    local deadline=$((SECONDS + $1)) output
    until output=$("${@:2}" 2>&1); do
        if ((SECONDS > deadline)); then
            echo "Never true: ${*:2}: $output" >&2
            return 1
        fi
        sleep 0.2
    done
}

# says PATTERN COMMAND...
says() {
    local output
    output=$("${@:2}") && grep -E -- "$1" <<<"$output"
}
